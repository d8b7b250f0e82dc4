#include "io/tables/readstat/variable.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/base/memory.h"
#include "io/tables/columns/recode.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

std::string_view TextOfValue(readstat_value_t value) {
  const char* text = readstat_string_value(value);
  return text == nullptr ? "" : text;
}

}  // namespace

StatCode CodeOfValue(readstat_value_t value) {
  if (value.type == READSTAT_TYPE_STRING) return {0, std::string(TextOfValue(value))};
  return {readstat_double_value(value), ""};
}

VariableCollector::VariableCollector(const TypedRows& rows, size_t count, const Request& request,
                                     const StatVariable& variable, ValueLabels labels)
    : rows_(rows), count_(count), request_(request), variable_(variable) {
  if (!variable.clock) labels_ = std::move(labels);
  const size_t chosen = rows.options.missing_values ? rows.options.missing_values->size() : 0;
  most_seen_ = request.reading == Reading::kLabels ? SIZE_MAX : 2 * labels_.size() + chosen + 2;
  if (is_text()) {
    run_ = texts_.emplace(request.name, count).StartRun(0, count);
  } else {
    numbers_ = AllocateArray<double>(count);
  }
}

void VariableCollector::Start(readstat_variable_t& variable) {
  std::erase_if(labels_, [&](const auto& entry) {
    readstat_value_t value{.v = {.double_value = entry.first.first}, .type = READSTAT_TYPE_DOUBLE};
    if (is_text())
      value = {.v = {.string_value = entry.first.second.c_str()}, .type = variable.type};
    return readstat_value_is_defined_missing(value, &variable) != 0;
  });
}

void VariableCollector::Add(size_t row, readstat_variable_t& variable, readstat_value_t value) {
  const double number = is_text() ? 0 : readstat_double_value(value);
  const bool missing = std::isnan(number) || readstat_value_is_missing(value, &variable) != 0;
  if (!missing && !labels_.empty() && seen_.size() < most_seen_) seen_.insert(CodeOfValue(value));
  if (row < rows_.first || row - rows_.first >= count_) return;
  if (is_text()) return run_.Add(missing ? "" : TextOfValue(value));
  numbers_.get()[row - rows_.first] = missing ? NAN : number;
}

std::string VariableCollector::Spelling(const StatCode& code) const {
  if (is_text()) return Composed(DecodeStored(rows_, code.second));
  std::string text;
  AppendCell(Column::Numeric("", {&code.first, 1}), 0, text);
  return text;
}

// The codes that data.missing_values names, by their value or by their label.
std::set<StatCode> VariableCollector::ChosenCodes() const {
  const MissingSpellings chosen = ChosenMissing(rows_.options);
  std::set<StatCode> codes;
  for (const auto& [code, label] : labels_) {
    if (chosen.AmongLabels(Composed(DecodeStored(rows_, label)))) codes.insert(code);
  }
  if (is_text()) {
    for (const StatCode& code : seen_) {
      if (chosen.AmongLabels(Spelling(code))) codes.insert(code);
    }
  } else if (!variable_.clock) {
    const bool narrow = variable_.type == READSTAT_TYPE_FLOAT;
    for (const double value : chosen.values()) {
      if (!std::isnan(value)) codes.emplace(narrow ? static_cast<float>(value) : value, "");
    }
  }
  return codes;
}

Column VariableCollector::Numbers(const std::set<StatCode>& missing) const {
  if (!missing.empty() || variable_.clock) {
    for (double& value : std::span(numbers_.get(), count_)) {
      CountPassedBytes(sizeof(value));
      if (std::isnan(value)) continue;
      if (missing.contains({value, ""})) value = NAN;
      if (variable_.clock) value = variable_.clock->days(value);
    }
  }
  return Column::Numeric(request_.name, Storage::kFloat64, numbers_, count_);
}

Fragment VariableCollector::FinishLabelled(const std::set<StatCode>& missing) {
  ValueLabels levels = labels_;
  for (const StatCode& code : seen_) levels.try_emplace(code);
  std::erase_if(levels, [&](const auto& entry) { return missing.contains(entry.first); });
  Dictionary order;
  bool guessed = false;
  for (auto& [code, level] : levels) {
    level = level.empty() ? Spelling(code) : Composed(DecodeStored(rows_, level, &guessed));
    const std::string own = level;
    for (const size_t before = order.size(); order.Code(level) < before;) {
      level += fmt::format(" ({})", Spelling(code));
    }
    if (level == own || !seen_.contains(code)) continue;
    rows_.warnings.push_back(
        fmt::format("column '{}': several codes have the label {}, and are "
                    "kept apart; one is the level {}",
                    request_.name, QuoteForMessage(own), QuoteForMessage(level)));
  }
  if (guessed) rows_.warnings.push_back(GuessedEncodingWarning(rows_.path));
  const auto level_of = [&](const StatCode& code) {
    const auto found = std::isnan(code.first) ? levels.end() : levels.find(code);
    return found == levels.end() ? std::string() : found->second;
  };
  const auto of_text = [&](std::string_view text) { return level_of({0, std::string(text)}); };
  const auto of_number = [&](double number) { return level_of({number, ""}); };
  return {texts_ ? texts_->Finish(of_text, order.Texts())
                 : NumbersAsFactor(Numbers({}), of_number, order.Texts()),
          true};
}

// Such a column is probably a factor with a stray code, which as numbers would fit a trend.
void VariableCollector::WarnIfMostHaveLabels(const std::set<StatCode>& missing) const {
  std::vector<StatCode> bare;
  size_t labelled = 0;
  for (const StatCode& code : seen_) {
    if (missing.contains(code)) continue;
    if (labels_.contains(code)) {
      ++labelled;
    } else {
      bare.push_back(code);
    }
  }
  if (labelled <= bare.size()) return;
  rows_.warnings.push_back(fmt::format(
      "column '{}' is read as its codes, since {} has no label; list the column under data.factors "
      "or data.numeric, or that code under data.missing_values",
      request_.name, QuoteForMessage(Spelling(bare[0]))));
}

Fragment VariableCollector::Finish() {
  const std::set<StatCode> missing = ChosenCodes();
  const auto is_known = [&](const StatCode& code) {
    return labels_.contains(code) || missing.contains(code);
  };
  if (!labels_.empty() && request_.reading != Reading::kNumbers &&
      (request_.reading == Reading::kLabels || std::ranges::all_of(seen_, is_known))) {
    return FinishLabelled(missing);
  }
  if (request_.reading == Reading::kAsFound) WarnIfMostHaveLabels(missing);
  if (texts_) return InterpretTexts(rows_, request_, *texts_);
  const auto interpret = !variable_.clock              ? InterpretNumbers
                         : variable_.clock->timestamps ? InterpretTimestamps
                                                       : InterpretDates;
  return interpret(rows_, request_, {Numbers(missing)});
}

}  // namespace renewfit
