#include "engine/formula/program/factors.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/base/wording.h"
#include "engine/formula/program/arguments.h"
#include "engine/table/labels.h"

namespace renewfit {

void AppendLookUp(const Column& factor, std::vector<double> by_code, double if_missing,
                  Program& program) {
  by_code.push_back(if_missing);
  program.Append(
      0, [factor, values = std::move(by_code)](RowSpan rows, const double* const*, double* out) {
        const double* codes = factor.Read(rows, out);
        const auto last = static_cast<int64_t>(values.size()) - 1;
        for (size_t i = 0; i < rows.size; ++i) {
          out[i] = values[std::min(static_cast<int64_t>(codes[i]), last)];
        }
        return out;
      });
}

void AppendLevelMatch(const Column& factor, std::span<const Expression> items, double if_missing,
                      std::string_view key, Program& program) {
  std::map<std::string, bool> texts;
  std::map<std::string, bool> long_numbers;
  std::map<double, bool> numbers;
  for (const Expression& item : items) {
    if (item.kind == Expression::Kind::kString) {
      texts[item.text] = false;
    } else if (!item.text.empty()) {
      long_numbers[item.text] = false;
    } else if (!IsNa(item)) {
      numbers[item.number] = false;
    }
  }
  const auto mark = [](auto& wanted, const auto& item) {
    const auto found = wanted.find(item);
    if (found != wanted.end()) found->second = true;
    return found != wanted.end();
  };
  std::vector<double> matches;
  for (const std::string& level : factor.levels()) {
    const double value = numbers.empty() ? NAN : LabelNumber(level).value_or(NAN);
    bool match = mark(texts, level);
    match |= !std::isnan(value) && mark(numbers, value);
    match |= !long_numbers.empty() && mark(long_numbers, WithoutLeadingZeros(ExactLabel(level)));
    matches.push_back(match ? 1 : 0);
  }
  const auto note = [&](const std::string& label, bool found) {
    program.labels.emplace_back(
        fmt::format("{}: column '{}' has no level {}", key, factor.name(), QuoteLabel(label)),
        found);
  };
  for (const auto& [text, found] : texts) note(text, found);
  for (const auto& [digits, found] : long_numbers) note(digits, found);
  for (const auto& [number, found] : numbers) note(NumberLabel(number), found);
  AppendLookUp(factor, std::move(matches), if_missing, program);
}

void NoteOrderOfLevels(const Column& factor, std::string_view key, Program& program) {
  program.labels.emplace_back(
      fmt::format("{}: < and > compare the labels of column '{}' by their spelling, and not in the "
                  "order of its levels; list the levels with %in%",
                  key, factor.name()),
      std::ranges::is_sorted(factor.levels()));
}

void AppendLabelRanks(const LabelOperand& left, const LabelOperand& right, Program& program) {
  const auto labels = [](const LabelOperand& side) {
    return side.factor != nullptr ? side.factor->levels() : std::vector{side.label};
  };
  std::vector<std::string> all = labels(left);
  for (std::string& label : labels(right)) all.push_back(std::move(label));
  std::ranges::sort(all);
  for (const LabelOperand* side : {&left, &right}) {
    std::vector<double> places;
    for (const std::string& label : labels(*side)) {
      places.push_back(std::ranges::lower_bound(all, label) - all.begin());
    }
    if (side->factor != nullptr) {
      AppendLookUp(*side->factor, std::move(places), NAN, program);
    } else {
      program.AppendConstant(places[0]);
    }
  }
}

}  // namespace renewfit
