#include "engine/formula/variables/variable.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/formula/program/identifiers.h"
#include "engine/formula/variables/basis.h"
#include "engine/formula/variables/cut.h"
#include "engine/formula/variables/smooth.h"
#include "engine/table/labels.h"
#include "engine/table/levels/distinct.h"
#include "engine/table/levels/factor.h"

namespace renewfit {
namespace {

bool SuitsVariable(const VariableSpec& spec, const VariableRecipe& recipe) {
  const bool has_levels = !recipe.levels.empty();
  switch (spec.transform) {
    case Transform::kNone:
      return true;
    case Transform::kFactor:
      return has_levels;
    case Transform::kCut:
      return has_levels && SuitsCut(spec, recipe.knots);
    default:
      return !has_levels && SuitsBasis(spec, recipe);
  }
}

bool QuotesLongNumber(const Expression& expression) {
  return (expression.kind == Expression::Kind::kString && IsLongNumber(expression.text)) ||
         std::ranges::any_of(expression.operands, QuotesLongNumber);
}

// The columns of the variable, in which leading zeros mean what they meant in the fit.
Table WithZerosOf(const VariableRecipe& fitted, const VariableSpec& spec, const Table& table) {
  const Zeros zeros = fitted.exact_labels ? Zeros::kSignificant : Zeros::kNone;
  std::vector<std::string> names;
  CollectColumns(spec.input, names);
  Table own = table;
  own.columns.clear();
  for (const std::string& name : names)
    own.columns.push_back(table.Require(name, spec.key).WithZeros(zeros));
  return own;
}

}  // namespace

Variable::Variable(VariableSpec spec, const Table& table, const RowSet& rows,
                   const Collective& ranks, const VariableRecipe* fitted)
    : spec_(std::move(spec)), recipe_{.label = spec_.label} {
  if (spec_.transform == Transform::kCut) recipe_.knots = spec_.knots;
  if (fitted != nullptr) {
    if (!SuitsVariable(spec_, *fitted)) RefuseRecipe(spec_.label);
    recipe_ = *fitted;
  }
  const bool may_be_labels =
      spec_.transform == Transform::kFactor ||
      (spec_.transform == Transform::kNone && (fitted == nullptr || is_factor()));
  input_ = (may_be_labels ? AnyInput : NumericInput)(
      spec_.input, fitted != nullptr ? WithZerosOf(*fitted, spec_, table) : table, rows, spec_.key);
  if (fitted == nullptr && !input_.labels.empty()) {
    recipe_.exact_labels =
        std::ranges::any_of(input_.sources, ZerosTellCodesApart) || QuotesLongNumber(spec_.input);
  }
  const RowDomain domain{rows, table.rows};
  if (spec_.transform == Transform::kCut && !recipe_.knots.empty()) {
    restricted_ = CutColumn(spec_, recipe_.knots, input_.values, domain);
  } else if (spec_.transform == Transform::kFactor && !spec_.levels.empty()) {
    restricted_ = RestrictToLevels(domain, ranks, fitted == nullptr);
  }
}

Column Variable::LevelsOfNumbers(const Column& numbers, const RowSet& rows,
                                 const Collective& ranks) {
  LabelledNumbers labelled = LabelNumbers(numbers, rows, ranks, input_.computed);
  recipe_.exact_labels |= labelled.exact;
  warnings_ = std::move(labelled.warnings);
  return labelled.factor;
}

Column Variable::RestrictToLevels(const RowDomain& domain, const Collective& ranks, bool fitting) {
  const Column& values = input_.values;
  const bool numbers = !values.is_factor();
  if (numbers && fitting) LevelsOfNumbers(values, domain.rows, ranks);  // Sets exact_labels.
  const Column all = numbers ? ExactFactor(values, domain.rows, ranks) : values;
  VariableRecipe listed{.levels = spec_.levels,
                        .exact_labels = recipe_.exact_labels && !input_.computed};
  // In a list, TRUE and FALSE have become numbers.
  if (!numbers && std::ranges::all_of(values.levels(), IsLogicalLabel)) {
    std::ranges::replace(listed.levels, "1", "TRUE");
    std::ranges::replace(listed.levels, "0", "FALSE");
  }
  const CodedLevels matched{all, MatchFitted(all.levels(), listed, numbers)};
  return matched.Recode(domain, std::move(listed.levels)).Renamed(spec_.label);
}

void Variable::Learn(const RowSample& sample, const Column& counts, const VariableRecipe* earlier) {
  if (spec_.transform == Transform::kCut && !restricted_) LearnBreaks(sample, earlier);
  const Column& values = restricted_ ? *restricted_ : input_.values;
  if (values.is_factor()) {
    LearnLevels(values, sample, counts);
  } else if (spec_.transform == Transform::kFactor) {
    const size_t most_counted = spec_.groups_rows ? SIZE_MAX : 1'000'000;
    const DistinctNumbers distinct(values, sample.domain, *sample.ranks, most_counted);
    CheckLevelCount(std::min(distinct.count(), most_counted), distinct.count() <= most_counted,
                    sample);
    recipe_.numeric_levels = true;
    const Column spelled = values.has_spellings() ? values : distinct.ToFactor();
    LearnLevels(LevelsOfNumbers(spelled, sample.domain.rows, *sample.ranks), sample, counts);
  } else if (earlier != nullptr && earlier->levels.empty() && SuitsBasis(spec_, *earlier) &&
             (spec_.transform != Transform::kSmooth || SmoothCovers(*earlier, values, sample))) {
    const bool exact_labels = recipe_.exact_labels;
    recipe_ = *earlier;
    recipe_.exact_labels = exact_labels;
  } else {
    LearnBasis(spec_, values, sample, recipe_);
  }
}

void Variable::LearnBreaks(const RowSample& sample, const VariableRecipe* earlier) {
  const ValueRange range = sample.Range(input_.values);
  const auto covers = [&](const std::vector<double>& breaks) {
    return SuitsCut(spec_, breaks) && breaks.front() < range.least && range.most < breaks.back();
  };
  recipe_.knots = earlier != nullptr && covers(earlier->knots) ? earlier->knots
                                                               : EvenBreaks(spec_.wanted, range);
  if (!covers(recipe_.knots)) {
    throw DataError(fmt::format("{}: {} cannot divide the range from {} to {}", spec_.key,
                                QuoteLabel(spec_.label), range.least, range.most));
  }
  restricted_ = CutColumn(spec_, recipe_.knots, input_.values, sample.domain);
}

void Variable::LearnLevels(const Column& values, const RowSample& sample, const Column& counts) {
  factor_ = OwnLevels(values);
  std::vector<std::string> levels = MergeLevelsOfRanks(factor_, *sample.ranks);
  use_ = FindLevelUse(factor_, levels.size(), sample.domain.rows, &counts, *sample.ranks);
  CheckLevelCount(use_.size() - std::ranges::count(use_, LevelUse::kNoRows), true, sample);
  for (size_t level = 0; level < levels.size(); ++level) {
    if (use_[level] == LevelUse::kNoRows) unused_levels_.push_back(levels[level]);
  }
  DropUnusedLevels(factor_, levels, use_);
  recipe_.levels = std::move(levels);
  UseOneCodePerLevel(sample.domain);
}

void Variable::CheckLevelCount(size_t count, bool exact, const RowSample& sample) const {
  constexpr size_t kLeastIdentifier = 1000;
  const bool one_per_row =
      count >= kLeastIdentifier && count > 0.9 * std::max(sample.total_rows, sample.total_weight);
  if (spec_.groups_rows || (count <= kMaxCoefficients && !one_per_row)) return;
  throw DataError(fmt::format(
      "{}: the factor {} has {}{} levels{}; if it is an identifier, take it out of the formula. "
      "Otherwise absorb it, by ending the formula with | {}",
      spec_.key, QuoteLabel(spec_.label), exact ? "" : "more than ", count,
      count > kMaxCoefficients
          ? fmt::format(", and a model may have {} coefficients", kMaxCoefficients)
          : fmt::format(" in {} rows", sample.total_rows),
      Deparse(spec_.input)));
}

void Variable::MatchFittedLevels(const RowDomain& domain, int unseen) {
  const Column& values = restricted_ ? *restricted_ : input_.values;
  factor_.codes = values.is_factor() ? values : ExactFactor(values, domain.rows);
  const std::vector<std::string>& labels = factor_.codes.levels();
  VariableRecipe fitted = recipe_;
  fitted.exact_labels &= !input_.computed;
  factor_.level_of_code = MatchFitted(labels, fitted, !values.is_factor());
  const auto twins = std::ranges::adjacent_find(factor_.level_of_code,
                                                [](int a, int b) { return a == b && a >= 0; });
  if (twins != factor_.level_of_code.end() && !input_.computed) {
    const size_t code = twins - factor_.level_of_code.begin();
    warnings_.push_back(fmt::format("{}: {} and {} are both taken as the fit's level {}",
                                    QuoteLabel(spec_.label), QuoteLabel(labels[code]),
                                    QuoteLabel(labels[code + 1]),
                                    QuoteLabel(recipe_.levels[*twins])));
  }
  std::ranges::replace(factor_.level_of_code, -1, unseen);
}

void Variable::UseOneCodePerLevel(const RowDomain& domain) {
  std::vector<int> levels = factor_.level_of_code;
  std::erase(levels, -1);
  std::ranges::sort(levels);
  if (std::ranges::adjacent_find(levels) != levels.end() ||
      factor_.level_of_code.size() > 2 * recipe_.levels.size() + 256) {
    factor_ = OwnLevels(factor_.Recode(domain, recipe_.levels));
  }
}

void Variable::MakeReference(int level) {
  const auto to_front = [level](auto& list) {
    std::rotate(list.begin(), list.begin() + level, list.begin() + level + 1);
  };
  to_front(recipe_.levels);
  to_front(use_);
  std::vector<int> new_level(use_.size());
  std::iota(new_level.begin(), new_level.end(), 0);
  std::rotate(new_level.begin(), new_level.begin() + 1, new_level.begin() + level + 1);
  factor_.Renumber(new_level);
}

void RefuseRecipe(std::string_view label) {
  throw ConfigError(
      fmt::format("the saved design does not match the model's formula at {}", QuoteLabel(label)));
}

}  // namespace renewfit
