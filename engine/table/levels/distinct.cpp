#include "engine/table/levels/distinct.h"

#include <fmt/format.h>
#include <oneapi/tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <set>
#include <utility>

#include "engine/base/sort_distinct.h"
#include "engine/table/batches/order_key.h"
#include "engine/table/labels.h"

namespace renewfit {
namespace {

constexpr uint64_t kMissingKey = UINT64_MAX;

// A set with open addressing, in which a key's slot can index other arrays.
class KeySlots {
 public:
  size_t Slot(uint64_t key) const {
    size_t slot = ((key ^ key >> 32) * 0x9E3779B97F4A7C15) >> (64 - bits_);
    while (slots_[slot] != key && slots_[slot] != kMissingKey) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slot;
  }

  void Insert(uint64_t key) {
    uint64_t& slot = slots_[Slot(key)];
    if (slot == key) return;
    slot = key;
    if (2 * ++size_ <= slots_.size()) return;
    const auto old = std::exchange(slots_, std::vector(size_t{1} << ++bits_, kMissingKey));
    for (const uint64_t member : old) slots_[Slot(member)] = member;
  }

  size_t size() const { return size_; }
  const std::vector<uint64_t>& slots() const { return slots_; }

 private:
  int bits_ = 11;
  size_t size_ = 0;
  std::vector<uint64_t> slots_ = std::vector(size_t{1} << bits_, kMissingKey);
};

Storage SharedStorage(const Column& column, const Collective& ranks) {
  std::set<char> kinds;
  const std::string own(column.size() > 0 ? 1 : 0, static_cast<char>(column.storage()));
  for (const std::string& kind : ranks.Gather(own)) kinds.insert(kind.begin(), kind.end());
  return kinds.size() == 1 ? static_cast<Storage>(*kinds.begin()) : Storage::kFloat64;
}

}  // namespace

DistinctNumbers::DistinctNumbers(Column column, RowDomain domain, const Collective& ranks,
                                 size_t most)
    : column_(std::move(column)),
      domain_(std::move(domain)),
      storage_(SharedStorage(column_, ranks)) {
  const std::vector<uint64_t> own = LocalKeys(most);
  auto largest = static_cast<double>(own.size());
  ranks.Max({&largest, 1});
  count_ = static_cast<size_t>(largest);
  if (count_ > most) return;
  const std::string bytes(reinterpret_cast<const char*>(own.data()), own.size() * sizeof(uint64_t));
  for (const std::string& gathered : ranks.Gather(bytes)) {
    const size_t before = keys_.size();
    keys_.resize(before + gathered.size() / sizeof(uint64_t));
    std::ranges::copy(gathered, reinterpret_cast<char*>(keys_.data() + before));
  }
  if (ranks.size() > 1) SortDistinct(keys_);
  count_ = keys_.size();
}

// 64-bit integers are read as they are, since a double would merge large identifiers.
void DistinctNumbers::ReadKeys(RowSpan rows, uint64_t* keys) const {
  if (storage_ == Storage::kInt64 || storage_ == Storage::kUint64) {
    const auto* data = static_cast<const char*>(column_.data().get());
    for (size_t i = 0; i < rows.size; ++i) {
      std::memcpy(&keys[i], data + rows[i] * sizeof(uint64_t), sizeof(uint64_t));
      if (storage_ == Storage::kInt64) keys[i] ^= kKeySignBit;
    }
    return;
  }
  BatchOf<double> scratch;
  const double* values = column_.Read(rows, scratch.data());
  for (size_t i = 0; i < rows.size; ++i) {
    keys[i] = std::isnan(values[i]) ? kMissingKey : OrderKey(values[i]);
  }
}

std::vector<uint64_t> DistinctNumbers::LocalKeys(size_t most) const {
  tbb::enumerable_thread_specific<KeySlots> by_thread;
  std::atomic<bool> too_many = false;
  std::atomic<bool> largest = false;  // The largest integer has the key that marks a free slot.
  ForEachBatch(domain_.rows, [&](const RowBatch& batch) {
    if (too_many) return;
    BatchOf<uint64_t> keys;
    ReadKeys(batch.rows, keys.data());
    KeySlots& seen = by_thread.local();
    for (size_t i = 0; i < batch.rows.size; ++i) seen.Insert(keys[i]);
    if (seen.size() > most) too_many = true;
    if ((storage_ == Storage::kInt64 || storage_ == Storage::kUint64) &&
        std::count(keys.begin(), keys.begin() + batch.rows.size, kMissingKey) > 0) {
      largest = true;
    }
  });
  std::vector<uint64_t> keys(largest ? 1 : 0, kMissingKey);
  for (const KeySlots& seen : by_thread) {
    std::ranges::remove_copy(seen.slots(), std::back_inserter(keys), kMissingKey);
  }
  SortDistinct(keys);
  return keys;
}

double DistinctNumbers::Value(size_t index) const {
  const uint64_t key = keys_[index];
  if (storage_ == Storage::kUint64) return static_cast<double>(key);
  if (storage_ == Storage::kInt64)
    return static_cast<double>(static_cast<int64_t>(key ^ kKeySignBit));
  return FromOrderKey(key);
}

std::string DistinctNumbers::Label(uint64_t key) const {
  if (storage_ == Storage::kUint64) return std::to_string(key);
  if (storage_ == Storage::kInt64) return std::to_string(static_cast<int64_t>(key ^ kKeySignBit));
  const double value = FromOrderKey(key);
  if (value == std::floor(value) && std::abs(value) < 0x1p63) return NumberLabel(value);
  // The shortest digits that give a float: 0.1, not 0.100000001490116.
  return ExactLabel(storage_ == Storage::kFloat32 ? fmt::format("{}", static_cast<float>(value))
                                                  : fmt::format("{}", value));
}

Column DistinctNumbers::ToFactor() const {
  KeySlots slots;
  for (const uint64_t key : keys_) slots.Insert(key);
  std::vector<std::string> levels;
  std::vector<uint32_t> code_of_slot(slots.slots().size(), keys_.size());
  for (const uint64_t key : keys_) {
    code_of_slot[slots.Slot(key)] = levels.size();
    levels.push_back(Label(key));
  }
  return domain_.Codes(column_.name(), std::move(levels),
                       [&](const RowBatch& batch, uint32_t* out) {
                         BatchOf<uint64_t> keys;
                         ReadKeys(batch.rows, keys.data());
                         for (size_t i = 0; i < batch.rows.size; ++i) {
                           out[i] = code_of_slot[slots.Slot(keys[i])];
                         }
                       });
}

}  // namespace renewfit
