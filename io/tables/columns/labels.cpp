#include "io/tables/columns/labels.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <numeric>
#include <utility>

#include "engine/base/buffer.h"
#include "engine/base/memory.h"
#include "engine/base/parallel.h"
#include "io/tables/columns/error.h"
#include "io/tables/columns/limits.h"
#include "io/tables/columns/recode.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

void CheckLabelLength(const std::string& name, std::string_view text) {
  if (text.size() <= kMaxLabelBytes) return;
  throw ColumnError(name, fmt::format("column '{}': the text {} has {} bytes; the limit is {}",
                                      name, QuoteForMessage(text), text.size(), kMaxLabelBytes));
}

}  // namespace

size_t Dictionary::SlotOf(std::string_view text) const {
  uint64_t hash = 0xCBF29CE484222325;  // FNV-1a, which is hard to beat on a few bytes.
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  const size_t mask = slots_.size() - 1;
  size_t slot = (hash ^ (hash >> 29)) & mask;
  while (slots_[slot] != 0 && (*this)[slots_[slot] - 1] != text) slot = (slot + 1) & mask;
  return slot;
}

uint32_t Dictionary::Code(std::string_view text) {
  const size_t slot = SlotOf(text);
  if (slots_[slot] != 0) return slots_[slot] - 1;
  bytes_ += text;
  ends_.push_back(bytes_.size());
  slots_[slot] = static_cast<uint32_t>(size());
  if (2 * size() > slots_.size()) Grow();
  return static_cast<uint32_t>(size() - 1);
}

std::vector<std::string> Dictionary::Texts() const {
  std::vector<std::string> texts(size());
  for (size_t code = 0; code < size(); ++code) texts[code] = (*this)[code];
  return texts;
}

void Dictionary::Grow() {
  constexpr size_t kBytesPerLevel = 100;  // Through all the copies on the way to a level list.
  RequireMemory(3 * bytes_.size() + kBytesPerLevel * size(),
                fmt::format("a text column with over {} distinct values", size()));
  slots_.assign(2 * slots_.size(), 0);
  for (uint32_t code = 0; code < size(); ++code) slots_[SlotOf((*this)[code])] = code + 1;
}

LabelCollector::LabelCollector(std::string name, size_t rows)
    : name_(std::move(name)),
      rows_(rows),
      bytes_(AllocateArray<uint8_t>(rows)),
      codes_(AllocateArray<uint32_t>(rows)) {}

LabelCollector::Run LabelCollector::StartRun(size_t first, size_t count) {
  const std::lock_guard lock(mutex_);
  Vocabulary& vocabulary = threads_[std::this_thread::get_id()];
  ranges_.push_back({first, count, &vocabulary});
  return {&vocabulary.cells, bytes_.get() + first, codes_.get() + first};
}

Column LabelCollector::Finish(const std::function<std::string(std::string_view)>& label,
                              std::span<const std::string> first_levels) {
  const std::shared_ptr<uint8_t> bytes = std::move(bytes_);
  const std::shared_ptr<uint32_t> codes = std::move(codes_);
  auto threads = std::move(threads_);
  Dictionary labels;
  labels.Code("");  // Code 0 is a missing value.
  for (const std::string& level : first_levels) labels.Code(level);
  const size_t given = labels.size() - 1;
  for (auto& [thread, vocabulary] : threads) {
    for (size_t code = 0; code < vocabulary.cells.size(); ++code) {
      CheckLabelLength(name_, vocabulary.cells[code]);
      vocabulary.levels.push_back(labels.Code(label(vocabulary.cells[code])));
    }
    vocabulary.cells = {};
  }
  std::vector<uint32_t> order(labels.size() - 1);
  std::iota(order.begin(), order.end(), 1);
  std::ranges::sort(std::span(order).subspan(given), {},
                    [&](uint32_t code) { return labels[code]; });
  std::vector<std::string> levels;
  levels.reserve(order.size());
  std::vector<uint32_t> places(labels.size(), kMissingLevel);
  for (const uint32_t code : order) {
    places[code] = static_cast<uint32_t>(levels.size());
    levels.emplace_back(labels[code]);
  }
  for (auto& [thread, vocabulary] : threads) {
    for (uint32_t& level : vocabulary.levels) level = places[level];
  }

  const Storage storage = StorageForLevels(levels.size());
  const auto narrow =
      storage == Storage::kUint8 ? bytes : AllocateArray<uint8_t>(rows_ * StorageBytes(storage));
  ForEachTask(ranges_.size(), [&](size_t task) {
    const auto [first, count, vocabulary] = ranges_[task];
    std::array<uint32_t, 2048> strip;
    for (size_t row = first; row < first + count; row += strip.size()) {
      const size_t size = std::min(strip.size(), first + count - row);
      std::copy_n(bytes.get() + row, size, strip.begin());
      for (size_t i = 0; vocabulary->levels.size() > UINT8_MAX && i < size; ++i) {
        if (strip[i] == UINT8_MAX) strip[i] = codes.get()[row + i];
      }
      StoreCodes({strip.data(), size}, vocabulary->levels, storage,
                 reinterpret_cast<char*>(narrow.get()) + row * StorageBytes(storage));
      CountPassedBytes(sizeof(strip));
    }
  });
  return Column::Factor(name_, storage, narrow, rows_, std::move(levels));
}

Column CollectText(const std::string& name, size_t rows,
                   const std::function<void(const TextEmitter&)>& visit) {
  std::atomic<size_t> longest = 1;
  visit([&](size_t, std::string_view text) {
    CheckLabelLength(name, text);
    size_t seen = longest.load(std::memory_order_relaxed);
    while (text.size() > seen && !longest.compare_exchange_weak(seen, text.size())) {
    }
  });
  const size_t width = longest;
  const auto bytes = AllocateArray<char>(rows * width);
  visit([&](size_t row, std::string_view text) { text.copy(bytes.get() + row * width, width); });
  return Column::Text(name, width, bytes, rows);
}

}  // namespace renewfit
