#include "engine/model/frame/build.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/formula/parser.h"
#include "engine/formula/program/arguments.h"
#include "engine/formula/program/compile.h"
#include "engine/model/design/assemble.h"
#include "engine/model/design/no_events.h"
#include "engine/model/design/reference.h"
#include "engine/model/frame/columns.h"
#include "engine/model/frame/subjects.h"
#include "engine/table/batches/reduce_simd.h"

namespace renewfit {
namespace {

constexpr std::string_view kWhereKey = "data.where";

// A `.` leaves out the columns that an exposure is computed from.
ModelPlan PlanOnColumns(const Model& model, std::span<const std::string> columns) {
  std::vector<std::string> taken, rest(columns.begin(), columns.end());
  if (const auto exposure = ExposureExpression(model.spec, columns))
    CollectColumns(*exposure, taken);
  std::erase_if(rest, [&](const std::string& name) { return std::ranges::count(taken, name) > 0; });
  return PlanModel(model, rest);
}

std::vector<std::string> ColumnsOfPlan(const Model& model, const ModelPlan& plan,
                                       const FrameOptions& options,
                                       std::span<const std::string> columns) {
  NeededColumns needed(columns);
  needed.Add(plan.response, "model.formula");
  needed.AddPredictors(model, plan);
  needed.Add(model.spec.weights, "model.weights");
  needed.Add(model.spec.censored, "model.censored");
  needed.Add(model.spec.subject, "model.subject");
  if (!options.where.empty()) needed.Add(ParseExpression(options.where, kWhereKey), kWhereKey);
  for (const ExtraColumn& extra : options.extra_columns) needed.Add(extra.name, extra.key);
  return needed.InTableOrder();
}

std::string WhyNoRows(const RowTally& tally) {
  if (tally.read == 0) return "the table is empty";
  std::vector<std::string> causes;
  if (tally.filtered > 0) causes.push_back(fmt::format("{} fail data.where", tally.filtered));
  if (tally.missing > 0) {
    const auto& worst = *std::ranges::max_element(tally.missing_by_column, {},
                                                  &std::pair<std::string, size_t>::second);
    causes.push_back(fmt::format("{} have missing values ({} in {})", tally.missing, worst.second,
                                 QuoteLabel(worst.first)));
  }
  if (tally.zero_weight > 0) causes.push_back(fmt::format("{} have weight 0", tally.zero_weight));
  if (tally.zero_exposure > 0) {
    causes.push_back(fmt::format("{} have exposure 0", tally.zero_exposure));
  }
  return fmt::format("of {} rows, {}", tally.read, fmt::join(causes, ", "));
}

bool HasLogarithm(const Expression& expression) {
  return expression.IsCall("log") || std::ranges::any_of(expression.operands, HasLogarithm);
}

class FrameBuilder {
 public:
  FrameBuilder(const Model& model, const Table& table, const FrameOptions& options,
               const Collective& ranks)
      : model_(model),
        table_(table),
        options_(options),
        ranks_(ranks),
        plan_(PlanOnColumns(model, table.ColumnNames())) {}

  BuiltFrame Build() && {
    ColumnsOfPlan(model_, plan_, options_, table_.ColumnNames());
    built_.frame.ranks = &ranks_;
    WarnOfOffset(model_.wait);
    if (model_.first && model_.first->parameters[0] != 0) WarnOfOffset(*model_.first);
    SelectRows();
    WarnOfFractionalWeights();
    for (const Parameter& parameter : model_.parameters) {
      WarnOfIdleLengths(ParseExpression(parameter.formula, parameter.key), parameter.key,
                        built_.warnings);
    }
    const RowTally& tally = built_.tally;
    RowSample sample{{built_.used_rows, table_.rows},
                     built_.frame.weights,
                     &ranks_,
                     static_cast<double>(tally.used),
                     tally.weight};
    if (model_.spec.has_sampling_weights()) {
      // Knots and scalings must not change with the scale of the weights.
      sample.weights.reset();
      sample.total_weight = sample.total_rows;
    }
    LearnVariables(sample);
    LearnGroupings(sample);
    CellCodes codes(sample.domain);
    SetAsideRowsWithoutEvents(sample, codes);
    AddDesigns(codes);
    if (!model_.spec.subject.empty()) AddSubjects();
    return std::move(built_);
  }

 private:
  void WarnOfOffset(const Wait& wait) {
    const PredictorPlan& predictor = plan_.predictors[wait.parameters[0]];
    const int power = wait.PowerParameter();
    if (power < 0 || model_.parameters[power].fixed == 1.0) return;
    if (!predictor.offset || !HasLogarithm(*predictor.offset)) return;
    built_.warnings.push_back(fmt::format(
        "{}: for the {} family, offset({}) is not the same as an exposure: it multiplies {} by t, "
        "where an exposure of t multiplies it by t^{}; for time at risk use model.exposure",
        predictor.key, wait.family->info().name, Deparse(*predictor.offset), predictor.parameter,
        model_.parameters[power].name));
  }

  void WarnOfFractionalWeights() {
    const std::optional<Column>& weights = built_.frame.weights;
    if (!weights || model_.spec.weights_kind) return;
    const auto add = [&](const RowBatch& batch, double* batches) {
      BatchOf<double> scratch;
      const double* values = weights->Read(batch.rows, scratch.data());
      if (!AllKeepRule(values, batch.rows.size, {0, INFINITY, true})) ++*batches;
    };
    if (SumBatches(built_.used_rows, 1, ranks_, add)[0] == 0) return;
    built_.warnings.push_back(fmt::format(
        "model.weights: {} has fractions, but weights count as frequencies, so errors and tests "
        "are those of {:.0f} observations and not of {} rows. For survey weights, set "
        "'weights_kind: sampling'. If they are frequencies, set 'weights_kind: frequency'",
        QuoteLabel(weights->name()), built_.tally.weight, built_.tally.used));
  }

  // Warns of each label that no rank has among its levels, and returns the first such warning.
  std::string WarnOfAbsentLabels(const std::vector<std::pair<std::string, bool>>& labels) {
    std::vector<double> found;
    found.reserve(labels.size());
    for (const auto& label : labels) found.push_back(label.second ? 1 : 0);
    if (!found.empty()) ranks_.Max(found);
    std::string first;
    for (size_t i = 0; i < labels.size(); ++i) {
      if (found[i] != 0) continue;
      built_.warnings.push_back(labels[i].first);
      if (first.empty()) first = labels[i].first;
    }
    return first;
  }

  ScanRules OpenColumns(const RowSet& rows) {
    ScanRules rules{.missing_is_fault = options_.missing == MissingPolicy::kError};
    if (!options_.where.empty()) {
      const Expression filter = ParseExpression(options_.where, kWhereKey);
      rules.filter = CompileNumber(filter, table_, kWhereKey);
      WarnOfIdleLengths(filter, kWhereKey, built_.warnings);
      if (!rules.filter->logical) {
        RefuseKey(kWhereKey,
                  fmt::format("{} is a number, not a condition such as age > 0", Quote(filter)));
      }
    }
    const FrameColumns columns{model_, plan_, table_, rows};
    columns.AddOutcome(built_.frame, rules);
    columns.AddExposure(built_.frame, rules);
    for (const VariableSpec& spec : plan_.variables) {
      variables_.emplace_back(spec, table_, rows, ranks_);
    }
    columns.AddCovariates(variables_, built_.frame, rules);
    for (const GroupingPlan& grouping : plan_.groupings) {
      std::vector<Variable>& factors = grouping_factors_.emplace_back();
      for (const VariableSpec& spec : grouping.variables)
        factors.emplace_back(spec, table_, rows, ranks_);
      CheckVariables(factors, rules);
    }
    std::vector<ExtraColumn> extras = options_.extra_columns;
    if (!model_.spec.subject.empty()) extras.push_back({model_.spec.subject, "model.subject"});
    for (const ExtraColumn& extra : extras) {
      const Column& column = table_.Require(extra.name, extra.key);
      rules.columns.push_back({ColumnRole::kExtra, {column, {column}}});
    }
    return rules;
  }

  void SelectRows() {
    const RowSet start = options_.rows.value_or(RowSet(table_.rows));
    const ScanRules rules = OpenColumns(start);
    const std::string absent = rules.filter ? WarnOfAbsentLabels(rules.filter->labels) : "";
    for (const CheckedColumn& column : rules.columns) {
      WarnOfAbsentLabels(column.input.labels);
      built_.recipe.date_formats.insert(column.input.date_formats.begin(),
                                        column.input.date_formats.end());
    }
    ScanResult scan = ScanRows(table_, start, rules, ranks_);
    if (scan.faults > 0) throw DataError(scan.first_fault);
    const RowTally& tally = scan.tally;
    if (tally.used == 0) {
      throw DataError(fmt::format("no usable rows: {}{}{}", WhyNoRows(tally),
                                  absent.empty() ? "" : "; ", absent));
    }
    if (tally.events == 0) {
      throw DataError(
          fmt::format("the response {} is 0 in all {} rows used: there is nothing to fit",
                      Quote(plan_.response), tally.used));
    }
    if (!std::isfinite(tally.weight + tally.events)) {
      throw DataError(fmt::format("the weights in column {} have no finite sum",
                                  QuoteLabel(model_.spec.weights)));
    }
    built_.used_rows = scan.rows;
    built_.tally = std::move(scan.tally);
  }

  void LearnVariables(const RowSample& sample) {
    for (Variable& variable : variables_) {
      const VariableSpec& spec = variable.spec();
      variable.Learn(sample, *built_.frame.counts,
                     options_.earlier ? options_.earlier->Find(spec.label) : nullptr);
      if (const std::vector<std::string>& levels = variable.recipe().levels; levels.size() == 1) {
        built_.warnings.push_back(
            fmt::format("{}: {} has only the level {} in the rows used, so it has no effect",
                        spec.key, QuoteLabel(spec.label), QuoteLabel(levels[0])));
      }
    }
    CheckCoefficientCount(plan_, variables_);
    ChooseReferences(model_, plan_, variables_, built_.warnings);
    built_.recipe.dot_columns = plan_.dot_columns;
    for (const Variable& variable : variables_)
      built_.recipe.variables.push_back(variable.recipe());
  }

  void LearnGroupings(const RowSample& sample) {
    for (size_t g = 0; g < plan_.groupings.size(); ++g) {
      for (Variable& factor : grouping_factors_[g]) {
        factor.Learn(sample, *built_.frame.counts, nullptr);
        std::ranges::copy(factor.warnings(), std::back_inserter(built_.warnings));
      }
      GroupingRecipe& recipe = built_.recipe.groupings.emplace_back(
          GroupingRecipe{plan_.groupings[g].label, plan_.groupings[g].random});
      built_.frame.groupings.push_back(LearnGrouping(grouping_factors_[g], sample, recipe));
      if (recipe.random && recipe.size() < 2) {
        throw DataError(fmt::format(
            "model.formula: {} has one level in the rows used, so its effects have no spread",
            QuoteLabel(recipe.label)));
      }
    }
  }

  // An absorbed level without events has no finite effect. If the effect sets the chance of a first
  // event, the level's rows reach likelihood 1. Otherwise they do not tell of it.
  void MarkLevelsWithoutEvents(bool decides_zero) {
    for (size_t g = 0; g < plan_.groupings.size(); ++g) {
      const Grouping& grouping = built_.frame.groupings[g];
      if (grouping.random) continue;
      std::vector<double>& effects = built_.recipe.groupings[g].effects;
      const std::vector<LevelUse> use =
          FindLevelUse(OwnLevels(grouping.codes), effects.size(), built_.used_rows,
                       &*built_.frame.counts, ranks_);
      for (size_t level = 0; level < use.size(); ++level) {
        if (use[level] != LevelUse::kEvents) effects[level] = decides_zero ? -INFINITY : NAN;
      }
      built_.frame.rows = DropLevels(built_.frame.rows, grouping, [&](size_t level) {
        return level < effects.size() && std::isinf(effects[level]);
      });
    }
  }

  void SetAsideRowsWithoutEvents(const RowSample& sample, CellCodes& codes) {
    built_.frame.rows = built_.used_rows;
    for (const auto& [index, decides_zero] : SearchedParameters(model_)) {
      const PredictorPlan& predictor = plan_.predictors[index];
      EventlessCells eventless(predictor, variables_, {});
      for (const std::string& sentence :
           eventless.Search(sample, *built_.frame.counts, codes, built_.recipe.without_events)) {
        built_.warnings.push_back(fmt::format(
            "{}: {}: not estimable{}", predictor.key, sentence,
            decides_zero ? ", and the expected count there is 0"
                         : " for waits after the first, which only rows with events tell of"));
      }
      if (index == 0) MarkLevelsWithoutEvents(decides_zero);
      if (decides_zero) {
        built_.frame.rows = eventless.DropFrom(built_.frame.rows, codes);
      } else {
        built_.at_most_one = eventless.Mark(codes);
      }
    }
    built_.tally.set_aside = built_.tally.used - RowsOfAllRanks(built_.frame.rows, ranks_);
  }

  void AddSubjects() {
    const Column& column = table_.Require(model_.spec.subject, "model.subject");
    built_.tally.subjects =
        built_.frame.subjects.emplace(SubjectsOf(column, built_.used_rows, ranks_)).levels().size();
    CheckSubjects(model_, built_.frame);
  }

  void AddDesigns(CellCodes& codes) {
    const std::vector<Column> computed = AssembleDesigns(
        plan_, variables_, built_.recipe.without_events, codes, built_.frame.designs);
    if (computed.empty()) return;
    const ScanResult scan = ScanRows(table_, built_.used_rows, FiniteRules(computed), ranks_);
    if (scan.faults > 0) throw DataError(scan.first_fault);
  }

  const Model& model_;
  const Table& table_;
  const FrameOptions& options_;
  const Collective& ranks_;
  const ModelPlan plan_;
  std::vector<Variable> variables_;
  std::vector<std::vector<Variable>> grouping_factors_;
  BuiltFrame built_;
};

}  // namespace

std::vector<std::string> ColumnsToFit(const Model& model, const FrameOptions& options,
                                      std::span<const std::string> columns) {
  const ModelPlan plan = PlanOnColumns(model, columns);
  // A removed column is never read, so only here can a mistyped one be noticed.
  const NeededColumns known(columns);
  for (const VariableSpec& variable : plan.removed) known.Check(variable.input, variable.key);
  return ColumnsOfPlan(model, plan, options, columns);
}

BuiltFrame BuildFrame(const Model& model, const Table& table, const FrameOptions& options,
                      const Collective& ranks) {
  return FrameBuilder(model, table, options, ranks).Build();
}

}  // namespace renewfit
