#include "io/tables/format/typed.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/table/dates.h"
#include "engine/table/labels.h"
#include "engine/table/levels/factor.h"
#include "io/tables/columns/calendar.h"
#include "io/tables/columns/recode.h"
#include "io/tables/columns/summary.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

// Doubles, with NaN in the gaps and where `is_missing(row, value)`.
template <typename IsMissing>
Column WithMissingAsNan(const StoredNumbers& stored, const IsMissing& is_missing) {
  const Column& column = stored.values;
  const auto real = AllocateArray<double>(column.size());
  const uint8_t* gaps = stored.gaps.get();
  ForEachValues(column, [&](size_t row, std::span<const double> values) {
    for (const double value : values) {
      real.get()[row] = (gaps != nullptr && gaps[row] != 0) || is_missing(row, value) ? NAN : value;
      ++row;
    }
  });
  return Column::Numeric(column.name(), Storage::kFloat64, real, column.size());
}

Column NumbersNotMissing(const TypedRows& rows, const StoredNumbers& stored) {
  const Column& column = stored.values;
  const MissingSpellings chosen = ChosenMissing(rows.options);
  std::vector<double> codes = chosen.values();
  if (codes.empty() && stored.gaps == nullptr) return column;
  if (column.storage() == Storage::kFloat32) {
    for (double& code : codes) code = static_cast<float>(code);
  }
  return WithMissingAsNan(stored, [&](size_t row, double value) {
    if (std::ranges::find(codes, value) == codes.end()) return false;
    if (!IsIntegral(column.storage()) || std::abs(value) < 0x1p53) return true;
    std::string digits;
    AppendCell(column, row, digits);
    return chosen.AmongLongNumbers(digits, value);
  });
}

// A date under data.missing_values stands for its whole day, and a time for its second.
Column DaysNotMissing(const TypedRows& rows, const StoredNumbers& stored) {
  std::vector<Date> chosen;
  for (const std::string& text : rows.options.missing_values.value_or(std::vector<std::string>())) {
    const std::optional<Date> date = ParseDate(text);
    if (date && date->precision >= Date::Precision::kDay) chosen.push_back(*date);
  }
  if (chosen.empty() && stored.gaps == nullptr) return stored.values;
  return WithMissingAsNan(stored, [&](size_t /*row*/, double days) {
    return std::ranges::any_of(chosen, [&](const Date& date) {
      if (date.precision == Date::Precision::kDay) return std::floor(days) == date.day;
      return std::abs(days - date.day - date.time) < 0.5 / 86'400;
    });
  });
}

// SAS and SPSS cut text to the width of its column, even inside a character. A stray byte after
// plain ASCII is more likely a letter in another encoding.
std::string_view WithoutCutCharacter(std::string_view bytes) {
  size_t last = bytes.size() - 1;
  while (last > 0 && (bytes[last] & 0xC0) == 0x80) --last;
  const std::string_view head = bytes.substr(0, last), tail = bytes.substr(last);
  const bool cut = (tail[0] & 0xC0) == 0xC0 && !IsUtf8(tail) && !IsAscii(head) && IsUtf8(head);
  return cut ? head : bytes;
}

}  // namespace

MissingSpellings ChosenMissing(const ReadOptions& options) {
  return MissingSpellings(options.missing_values.value_or(std::vector<std::string>()));
}

std::string DecodeStored(const TypedRows& rows, std::string_view bytes, bool* guessed) {
  if (IsAscii(bytes)) return std::string(bytes);
  if (rows.encoding == "UTF-8") bytes = WithoutCutCharacter(bytes);
  const std::string& chosen = rows.options.encoding;
  const bool stated = chosen.empty() || (rows.encoding == "UTF-8" && IsUtf8(bytes));
  return DecodeText(bytes, stated ? rows.encoding : chosen, guessed);
}

std::string StoredName(std::string_view bytes, const std::string& encoding) {
  return Printable(Composed(DecodeText(bytes, IsUtf8(bytes) ? "" : encoding)));
}

bool HasLongNumbers(const Column& numbers) {
  const ColumnSummary summary = SummarizeColumn(numbers);
  return std::max(-summary.least, summary.greatest) >= 1e15;
}

Fragment InterpretNumbers(const TypedRows& rows, const Request& request,
                          const StoredNumbers& stored) {
  const Column numbers = NumbersNotMissing(rows, stored);
  const bool rounded = IsIntegral(stored.values.storage()) && stored.values.width() == 8 &&
                       !IsIntegral(numbers.storage()) && HasLongNumbers(numbers);
  const auto labels = [&] {
    return rounded ? WithGapsOf(numbers, SpelledAsLabels(stored.values)) : SpelledAsLabels(numbers);
  };
  if (request.reading == Reading::kLabels) return {labels()};
  if (request.reading != Reading::kIdentifier || !rounded) {
    return {.column = numbers, .forms = {.many_digits = rounded}};
  }
  const Column text = AsTextColumn(labels());
  return {TextAsIntegers(text, true).value_or(text)};
}

Fragment InterpretDates(const TypedRows& rows, const Request& request,
                        const StoredNumbers& stored) {
  const Column days = DaysNotMissing(rows, stored);
  if (request.reading == Reading::kNumbers) return {days};
  const Column factor = AsFactor(days, RowSet(days.size()));
  const MissingSpellings chosen = ChosenMissing(rows.options);
  std::vector<std::string> levels;
  std::vector<uint32_t> places;
  for (const std::string& number : factor.levels()) {
    // A date before the year 1000 is only known by its spelling.
    const std::string label = DateLabel(LabelNumber(number).value_or(NAN));
    places.push_back(chosen.AmongLabels(label) ? kMissingLevel : levels.size());
    if (places.back() != kMissingLevel) levels.push_back(label);
  }
  const Storage storage = StorageForLevels(levels.size());
  const auto codes = AllocateArray<char>(days.size() * StorageBytes(storage));
  StoreCodes(factor, places, storage, codes.get());
  return {Column::Factor(days.name(), storage, codes, days.size(), std::move(levels))};
}

Fragment InterpretTimestamps(const TypedRows& rows, const Request& request,
                             const StoredNumbers& stored) {
  const Column days = DaysNotMissing(rows, stored);
  if (request.reading == Reading::kLabels) return {NumbersAsFactor(days, TimestampLabel)};
  return {request.reading == Reading::kIdentifier ? TimestampsAsText(days) : days};
}

Fragment InterpretTexts(const TypedRows& rows, const Request& request, LabelCollector& labels,
                        std::span<const std::string> order) {
  const MissingSpellings chosen = ChosenMissing(rows.options);
  bool guessed = false;
  const auto label_of = [&](std::string_view cell) {
    std::string label = DecodeStored(rows, cell, &guessed);
    if (request.reading == Reading::kIdentifier) return label;
    label = Composed(label);
    return chosen.AmongLabels(label) ? std::string() : label;
  };
  std::vector<std::string> first_levels(order.size());
  std::ranges::transform(order, first_levels.begin(), label_of);
  const Column factor = labels.Finish(label_of, first_levels);
  if (guessed) rows.warnings.push_back(GuessedEncodingWarning(rows.path));
  if (request.reading == Reading::kNumbers) return LabelsAsNumbers(rows, factor);
  if (request.reading == Reading::kIdentifier) return {AsTextColumn(factor)};
  return {factor, !order.empty()};
}

Fragment LabelsAsNumbers(const TypedRows& rows, const Column& factor) {
  const MissingSpellings missing(rows.options.missing_values);
  const std::vector<std::string>& levels = factor.levels();
  const NumberFormat format{rows.options.decimal == "," ? ',' : '.'};
  std::vector<double> numbers;
  std::vector<bool> stray;
  Fragment fragment;
  for (const std::string& level : levels) {
    auto value = missing.AmongNumbers(level) ? NAN : ParseNumberText(level, format);
    if (value && !std::isnan(*value)) fragment.forms.Add(level, format.decimal);
    if (level == "FALSE" || level == "TRUE") value = level == "TRUE" ? 1 : 0;
    numbers.push_back(value.value_or(NAN));
    stray.push_back(!value);
  }
  ForEachValues(factor, [&](size_t first, std::span<const double> codes) {
    for (size_t i = 0; i < codes.size(); ++i) {
      const auto code = static_cast<size_t>(codes[i]);
      if (code >= levels.size() || !stray[code]) continue;
      throw ColumnError(
          factor.name(),
          fmt::format("row {} of {}, column '{}': {} is not a number, as data.numeric demands",
                      rows.first + first + i + 1, rows.path, factor.name(),
                      QuoteForMessage(levels[code])));
    }
  });
  fragment.column = MapValues(factor, [&](std::span<double> codes) {
    for (double& code : codes) {
      code = static_cast<size_t>(code) < numbers.size() ? numbers[static_cast<size_t>(code)] : NAN;
    }
  });
  return fragment;
}

}  // namespace renewfit
