#include "io/tables/hdf5/values/interpret.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstring>
#include <set>

#include "engine/base/buffer.h"
#include "engine/table/labels.h"
#include "io/tables/columns/recode.h"
#include "io/tables/format/typed.h"
#include "io/tables/hdf5/storage/library.h"
#include "io/tables/hdf5/values/scan_simd.h"
#include "io/text/numbers.h"
#include "io/text/text.h"

namespace renewfit::hdf5 {
namespace {

double FromHalfFloat(unsigned bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const unsigned fraction = bits & 1023;
  double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : NAN;
  return bits >> 15 != 0 ? -size : size;
}

// Whether any value is one of `listed` or lies outside the bounds.
bool HasExcluded(const Column& column, std::span<const double> listed, double lowest,
                 double highest) {
  if (listed.empty() && lowest == -HUGE_VAL && highest == HUGE_VAL) return false;
  std::atomic<bool> found = false;
  ForEachValues(column, [&](size_t, std::span<const double> values) {
    if (AnyExcluded(values, listed, lowest, highest)) found = true;
  });
  return found;
}

bool IsLogicalWithGaps(const Column& column) {
  std::atomic<bool> other = false;
  if (!HasExcluded(column, {}, -127, HUGE_VAL)) return false;
  ForEachValues(column, [&](size_t, std::span<const double> values) {
    for (const double value : values) {
      if (value != 0 && value != 1 && value != -128) other = true;
    }
  });
  return !other;
}

bool HasWideIntegers(const Field& field) { return field.size == 8 && IsIntegral(field.storage); }

// The bits of the 64-bit integers that may mean missing, which Field::missing has rounded.
std::vector<uint64_t> ExactFills(const RowsToRead& rows, const Field& field) {
  const bool is_signed = field.storage == Storage::kInt64;
  const hid_t type = is_signed ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
  const Handle dataset(H5Dopen2(rows.file, field.dataset.c_str(), H5P_DEFAULT));
  constexpr uint64_t kLeast = uint64_t{1} << 63;  // NA in R and pandas.
  std::vector<uint64_t> fills(is_signed ? 1 : 0, kLeast);
  // One more end of the range, which no attribute states, is netCDF's default.
  if (std::ranges::count(field.missing, is_signed ? -0x1p63 : 0x1p64) > std::ssize(fills) &&
      !HasAttribute(dataset, "_FillValue")) {
    fills.push_back(is_signed ? kLeast + 2 : UINT64_MAX - 1);
  }
  H5Pget_fill_value(Handle(H5Dget_create_plist(dataset)), type, &fills.emplace_back());
  for (const char* name : {"_FillValue", "missing_value", "missing-value-placeholder"}) {
    const size_t count = NumberAttribute(dataset, name).size();
    if (count == 0) continue;
    fills.resize(fills.size() + count);
    Check(H5Aread(Handle(H5Aopen(dataset, name, H5P_DEFAULT)), type, &fills[fills.size() - count]));
  }
  for (const std::string& chosen :
       rows.options.missing_values.value_or(std::vector<std::string>())) {
    const std::string digits = ExactLabel(chosen);
    const bool negative = digits.starts_with('-');
    uint64_t size = 0;
    std::from_chars(digits.data() + (negative ? 1 : 0), digits.data() + digits.size(), size);
    fills.push_back(negative ? 0 - size : size);
  }
  return fills;
}

Column RealValues(const RowsToRead& rows, const Field& field, Column column) {
  if (field.kind == Kind::kHalfFloat) {
    column = MapValues(column, [](std::span<double> values) {
      for (double& value : values) value = FromHalfFloat(static_cast<unsigned>(value));
    });
  }
  std::vector<double> missing = field.missing;
  const MissingSpellings chosen(rows.options.missing_values);
  for (const double value : chosen.values()) {
    missing.push_back(field.storage == Storage::kFloat32 ? static_cast<float>(value) : value);
  }
  std::erase_if(missing, [](double value) { return std::isnan(value); });
  if (field.maybe_logical && IsLogicalWithGaps(column)) missing.push_back(-128);
  const bool packed = field.divisor != 1 || field.scale != 1 || field.shift != 0;
  if (!packed && !HasExcluded(column, missing, field.lowest, field.highest)) return column;
  const std::vector<uint64_t> fills =
      HasWideIntegers(field) ? ExactFills(rows, field) : std::vector<uint64_t>();
  const auto is_fill = [&](size_t row, double value) {
    if (fills.empty() || std::abs(value) < 0x1p53) return true;
    uint64_t bits = 0;
    std::memcpy(&bits, static_cast<const char*>(column.data().get()) + row * sizeof bits,
                sizeof bits);
    return std::ranges::count(fills, bits) > 0;
  };
  const auto real = AllocateArray<double>(column.size());
  ForEachValues(column, [&](size_t first, std::span<const double> values) {
    double* out = real.get() + first;
    std::ranges::transform(values, out, [&](double value) {
      if (value < field.lowest || value > field.highest) return double{NAN};
      return packed ? value / field.divisor * field.scale + field.shift : value;
    });
    for (const double code : missing) {
      for (size_t i = 0; i < values.size(); ++i) {
        if (values[i] == code && is_fill(first + i, code)) out[i] = NAN;
      }
    }
  });
  return Column::Numeric(column.name(), Storage::kFloat64, real, column.size());
}

// The stored values and the labels of a coded field, but for those that mean missing.
std::vector<std::pair<double, std::string>> MembersNotMissing(const RowsToRead& rows,
                                                              const Field& field) {
  std::vector<std::pair<double, std::string>> members = field.members;
  const std::string& encoding = rows.options.encoding;
  for (auto& [value, label] : members) label = Composed(DecodeLabel(field, label, encoding));
  for (const Field& categories : field.categories) {
    for (std::string& label : ReadLabelList(rows.file, categories, encoding)) {
      members.emplace_back(members.size(), std::move(label));
    }
  }
  const MissingSpellings chosen = ChosenMissing(rows.options);
  std::erase_if(members, [&](const auto& member) {
    return chosen.AmongLabels(member.second) ||
           std::count(field.missing.begin(), field.missing.end(), member.first) > 0;
  });
  return members;
}

Column CodedFactor(const RowsToRead& rows, const Field& field, const Column& stored) {
  Dictionary seen;
  std::vector<double> values;
  std::vector<uint32_t> places;
  bool counts_up = true;
  for (const auto& [value, label] : MembersNotMissing(rows, field)) {
    places.push_back(seen.Code(label));
    counts_up &= value == places.back() && places.size() == seen.size();
    values.push_back(value);
  }
  std::vector<std::string> levels = seen.Texts();
  const Storage storage = StorageForLevels(levels.size());
  if (counts_up && StorageBytes(storage) == stored.width()) {
    // Negative codes, seen as unsigned, lie beyond the levels as well.
    return Column::Factor(stored.name(), storage, stored.data(), stored.size(), std::move(levels));
  }
  const auto codes = AllocateArray<char>(stored.size() * StorageBytes(storage));
  ForEachValues(stored, [&](size_t first, std::span<const double> strip) {
    std::vector<uint32_t> members(strip.size(), kMissingLevel);
    for (size_t i = 0; i < strip.size() && !values.empty(); ++i) {
      // Members mostly count up from the first.
      const double step = strip[i] - values[0];
      size_t at =
          step >= 0 && step < static_cast<double>(values.size()) ? static_cast<size_t>(step) : 0;
      if (values[at] != strip[i])
        at = std::lower_bound(values.begin(), values.end() - 1, strip[i]) - values.begin();
      if (values[at] == strip[i]) members[i] = at;
    }
    StoreCodes(members, places, storage, codes.get() + first * StorageBytes(storage));
  });
  return Column::Factor(stored.name(), storage, codes, stored.size(), std::move(levels));
}

TypedRows AsTyped(const RowsToRead& rows) {
  return {rows.path, rows.options, rows.first, rows.warnings};
}

}  // namespace

Fragment InterpretNumbers(const RowsToRead& rows, const Field& field, const Request& request,
                          const Column& stored) {
  if (!field.notice.empty() && request.reading != Reading::kIdentifier) {
    rows.warnings.push_back(fmt::format("column '{}' {}", request.name, field.notice));
  }
  if (field.is_coded()) {
    const Column factor = CodedFactor(rows, field, stored);
    if (request.reading == Reading::kNumbers) return LabelsAsNumbers(AsTyped(rows), factor);
    return {factor, true};
  }
  // A double would round them.
  const bool long_integers = HasWideIntegers(field) && field.scale == 1 && field.shift == 0;
  if (request.reading == Reading::kIdentifier && long_integers) return {stored};
  const Column numbers = RealValues(rows, field, stored);
  const bool rounded = long_integers && field.divisor == 1 && !IsIntegral(numbers.storage()) &&
                       HasExcluded(numbers, {}, 1 - 0x1p53, 0x1p53 - 1);
  if (request.reading != Reading::kLabels)
    return {.column = numbers, .forms = {.many_digits = rounded}};
  return {rounded ? WithGapsOf(numbers, SpelledAsLabels(stored)) : SpelledAsLabels(numbers)};
}

Fragment InterpretLabels(const RowsToRead& rows, const Field& field, const Request& request,
                         LabelCollector& labels) {
  const bool chosen = rows.options.missing_values.has_value();
  std::vector<std::string> spellings =
      rows.options.missing_values.value_or(std::vector<std::string>());
  if (field.missing_is_certain || !chosen) {
    spellings.insert(spellings.end(), field.missing_texts.begin(), field.missing_texts.end());
  }
  const MissingSpellings missing(spellings);
  bool guessed = false;
  std::set<std::string> assumed;
  const Column factor = labels.Finish([&](std::string_view cell) {
    std::string label = Composed(DecodeLabel(field, cell, rows.options.encoding, &guessed));
    if (!missing.AmongLabels(label)) return label;
    if (!label.empty() && !chosen && !field.missing_is_certain) assumed.insert(label);
    return std::string();
  });
  if (guessed) rows.warnings.push_back(GuessedEncodingWarning(rows.path));
  for (const std::string& spelling : assumed) {
    rows.warnings.push_back(
        fmt::format("column '{}': the text '{}' is read as missing; if it is a label, set "
                    "data.missing_values: []",
                    request.name, spelling));
  }
  return request.reading == Reading::kNumbers ? LabelsAsNumbers(AsTyped(rows), factor)
                                              : Fragment{factor};
}

}  // namespace renewfit::hdf5
