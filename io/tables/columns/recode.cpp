#include "io/tables/columns/recode.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

#include "engine/base/buffer.h"
#include "engine/base/parallel.h"
#include "engine/table/batches/batches.h"
#include "engine/table/levels/factor.h"
#include "io/tables/columns/labels.h"

namespace renewfit {
namespace {

constexpr size_t kRowsPerStrip = 2048;

template <typename Code>
void StoreCodesAs(std::span<const uint32_t> codes, std::span<const uint32_t> map, char* out) {
  auto* stored = reinterpret_cast<Code*>(out);
  for (const uint32_t code : codes) {
    *stored++ = static_cast<Code>(code < map.size() ? map[code] : kMissingLevel);
  }
}

// Calls `work` for strips of rows that stay in the first-level cache.
template <typename Work>
void ForEachStrip(size_t rows, const Work& work) {
  ForEachRange(rows, [&](size_t first, size_t count) {
    for (size_t done = 0; done < count; done += kRowsPerStrip) {
      work(RowSpan{first + done, std::min(kRowsPerStrip, count - done)});
    }
  });
}

template <typename T>
void AppendStored(const char* bytes, std::string& out) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  std::array<char, 32> digits;
  char* end = digits.data() + digits.size();
  if constexpr (std::is_floating_point_v<T>) {
    if (std::isnan(value)) return;
    // Whole numbers print as such: 100000, not 1e+05.
    const double wide = value;
    const bool whole = std::abs(wide) < 1e15 && wide == std::trunc(wide);
    end = whole ? std::to_chars(digits.data(), end, static_cast<int64_t>(wide)).ptr
                : std::to_chars(digits.data(), end, wide).ptr;
  } else {
    if (std::is_same_v<T, int64_t> && value == std::numeric_limits<T>::min()) return;
    end = std::to_chars(digits.data(), end, value).ptr;
  }
  out.append(digits.data(), end - digits.data());
}

Column LabelStoredBytes(const Column& numbers,
                        const std::function<std::string(std::string_view)>& label,
                        std::span<const std::string> first_levels = {}) {
  LabelCollector collector(numbers.name(), numbers.size());
  const auto* bytes = static_cast<const char*>(numbers.data().get());
  const size_t width = numbers.width();
  ForEachRange(numbers.size(), [&](size_t first, size_t count) {
    LabelCollector::Run run = collector.StartRun(first, count);
    for (size_t row = first; row < first + count; ++row) run.Add({bytes + row * width, width});
  });
  return collector.Finish(label, first_levels);
}

}  // namespace

Storage StorageForLevels(size_t levels) {
  if (levels <= UINT8_MAX) return Storage::kUint8;
  return levels <= UINT16_MAX ? Storage::kUint16 : Storage::kUint32;
}

bool IsIntegral(Storage storage) {
  return storage != Storage::kFloat64 && storage != Storage::kFloat32;
}

void StoreCodes(std::span<const uint32_t> codes, std::span<const uint32_t> map, Storage storage,
                char* out) {
  if (storage == Storage::kUint8) return StoreCodesAs<uint8_t>(codes, map, out);
  if (storage == Storage::kUint16) return StoreCodesAs<uint16_t>(codes, map, out);
  StoreCodesAs<uint32_t>(codes, map, out);
}

void StoreCodes(const Column& factor, std::span<const uint32_t> map, Storage storage, char* out) {
  ForEachStrip(factor.size(), [&](RowSpan rows) {
    std::array<uint32_t, kRowsPerStrip> codes;
    factor.ReadCodes(rows, codes.data());
    StoreCodes({codes.data(), rows.size}, map, storage, out + rows.first * StorageBytes(storage));
  });
}

void ForEachValues(const Column& column,
                   const std::function<void(size_t, std::span<const double>)>& visit) {
  ForEachStrip(column.size(), [&](RowSpan rows) {
    std::array<double, kRowsPerStrip> scratch;
    visit(rows.first, {column.Read(rows, scratch.data()), rows.size});
  });
}

Column MapValues(const Column& column, const std::function<void(std::span<double>)>& change) {
  const auto mapped = AllocateArray<double>(column.size());
  ForEachValues(column, [&](size_t first, std::span<const double> values) {
    std::copy(values.begin(), values.end(), mapped.get() + first);
    change({mapped.get() + first, values.size()});
  });
  return Column::Numeric(column.name(), Storage::kFloat64, mapped, column.size());
}

Column SpelledAsLabels(const Column& numbers) {
  return LabelStoredBytes(numbers, [&](std::string_view stored) {
    std::string label;
    VisitStorage(numbers.storage(),
                 [&](auto zero) { AppendStored<decltype(zero)>(stored.data(), label); });
    return label;
  });
}

Column NumbersAsFactor(const Column& numbers, const std::function<std::string(double)>& label,
                       std::span<const std::string> first_levels) {
  const auto label_stored = [&](std::string_view stored) {
    return VisitStorage(numbers.storage(), [&](auto value) {
      std::memcpy(&value, stored.data(), sizeof(value));
      return label(static_cast<double>(value));
    });
  };
  return LabelStoredBytes(numbers, label_stored, first_levels);
}

Column WithGapsOf(const Column& numbers, const Column& factor, const Collective& ranks) {
  const RowDomain all{RowSet(factor.size()), factor.size()};
  const auto missing = static_cast<uint32_t>(factor.levels().size());
  const auto write = [&](const RowBatch& batch, uint32_t* out) {
    BatchOf<double> scratch;
    const double* values = numbers.Read(batch.rows, scratch.data());
    factor.ReadCodes(batch.rows, out);
    for (size_t i = 0; i < batch.rows.size; ++i) {
      out[i] = std::isnan(values[i]) ? missing : std::min(out[i], missing);
    }
  };
  return AsFactor(all.Codes(factor.name(), factor.levels(), write), all.rows, ranks);
}

Column AsTextColumn(const Column& column) {
  return CollectText(column.name(), column.size(), [&](const TextEmitter& emit) {
    ForEachRange(column.size(), [&](size_t first, size_t count) {
      std::string text;
      for (size_t row = first; row < first + count; ++row) {
        text.clear();
        AppendCell(column, row, text);
        emit(row, text);
      }
    });
  });
}

std::optional<Column> TextAsIntegers(const Column& text, bool gaps) {
  const auto values = AllocateArray<int64_t>(text.size());
  std::atomic<bool> exact = true;
  ForEachRange(text.size(), [&](size_t first, size_t count) {
    std::string printed;
    for (size_t row = first; row < first + count && exact; ++row) {
      const std::string_view cell = text.TextAt(row);
      values.get()[row] = gaps ? INT64_MIN : 0;
      std::from_chars(cell.data(), cell.data() + cell.size(), values.get()[row]);
      printed.clear();
      AppendStored<int64_t>(reinterpret_cast<const char*>(values.get() + row), printed);
      if (printed != cell) exact = false;
    }
  });
  if (!exact) return std::nullopt;
  return Column::Numeric(text.name(), Storage::kInt64, values, text.size());
}

void AppendCell(const Column& column, size_t row, std::string& out) {
  if (column.is_text()) {
    out += column.TextAt(row);
  } else if (column.is_factor()) {
    uint32_t code = 0;
    column.ReadCodes({row, 1}, &code);
    if (code < column.levels().size()) out += column.levels()[code];
  } else {
    const auto* bytes = static_cast<const char*>(column.data().get());
    VisitStorage(column.storage(),
                 [&](auto zero) { AppendStored<decltype(zero)>(bytes + row * sizeof(zero), out); });
  }
}

}  // namespace renewfit
