#include "engine/model/frame/apply.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/model/design/assemble.h"
#include "engine/model/design/no_events.h"
#include "engine/model/frame/columns.h"

namespace renewfit {
namespace {

// A view of some rows, which keep their names in messages. Their dates are in the order of the
// fit's, unless the table says otherwise.
Table TableRange(const Table& table, size_t first, size_t size, const Recipe& recipe) {
  assert(first + size <= table.rows);
  Table range{.rows = size,
              .rows_before = table.rows_before + first,
              .date_formats = table.date_formats,
              .day_columns = table.day_columns};
  for (const auto& [column, format] : recipe.date_formats) {
    if (!format.empty()) range.date_formats.emplace(column, format);
  }
  for (const Column& column : table.columns) range.columns.push_back(column.Slice(first, size));
  for (const TableSource& source : table.sources) {
    const size_t skipped = first - std::min(first, source.first_row);
    range.sources.push_back(
        {source.file, source.first_row + skipped - first, source.row_in_file + skipped});
  }
  return range;
}

bool HasOutcome(const Model& model, const ModelPlan& plan, const NeededColumns& columns) {
  return columns.Has(plan.response) &&
         (model.spec.censored.empty() || columns.Has(model.spec.censored));
}

// Narrows the usable rows step by step, and gives those that each step loses their state.
class RecipeApplier {
 public:
  RecipeApplier(const Model& model, const Recipe& recipe, const Table& table,
                const ApplyOptions& options)
      : model_(model),
        recipe_(recipe),
        options_(options),
        plan_(PlanModel(model, recipe.dot_columns)),
        table_(TableRange(table, options.first_row,
                          options.size.value_or(table.rows - options.first_row), recipe)),
        states_(AllocateArray<RowState>(table_.rows)),
        rows_(table_.rows) {}

  AppliedRecipe Apply() && {
    OpenCovariates();
    for (Variable& variable : variables_) {
      if (!variable.is_factor()) continue;
      const RowDomain domain{rows_, table_.rows};
      variable.MatchFittedLevels(domain, options_.unseen == UnseenLevels::kReference ? 0 : -1);
      std::ranges::copy(variable.warnings(), std::back_inserter(applied_.warnings));
      DropUnseen(variable);
      variable.UseOneCodePerLevel(domain);
    }
    CheckCoefficientCount(plan_, variables_);
    for (size_t g = 0; g < grouping_factors_.size(); ++g) AddGrouping(g);
    CellCodes codes({rows_, table_.rows});
    if (const std::optional<Column>& exposure = applied_.frame.exposure) {
      Narrow(DropRowsWith(rows_, *exposure, 0), RowState::kZeroExposure);
    }
    for (const auto& [index, decides_zero] : SearchedParameters(model_)) {
      const EventlessCells eventless(plan_.predictors[index], variables_, recipe_.without_events);
      if (decides_zero) {
        Narrow(eventless.DropFrom(rows_, codes), RowState::kNoEvents);
      } else {
        applied_.at_most_one = eventless.Mark(codes);
      }
    }
    DropInvalid(FiniteRules(
        AssembleDesigns(plan_, variables_, recipe_.without_events, codes, applied_.frame.designs)));
    applied_.size = table_.rows;
    applied_.states = states_;
    applied_.frame.rows = rows_;
    if (options_.response) AddObserved();
    return std::move(applied_);
  }

 private:
  void Narrow(const RowSet& kept, RowState lost) {
    if (kept.size() == rows_.size()) return;
    SetState(rows_, lost);
    SetState(kept, RowState::kUsable);
    rows_ = kept;
  }

  void SetState(const RowSet& rows, RowState state) {
    RowState* states = states_.get();
    ForEachBatch(rows, [states, state](const RowBatch& batch) {
      for (size_t i = 0; i < batch.rows.size; ++i) states[batch.rows[i]] = state;
    });
  }

  RowSet ScanAndWarn(const ScanRules& rules, std::string_view consequence) {
    const ScanResult scan = ScanRows(table_, rows_, rules);
    if (scan.faults > 0) {
      applied_.warnings.push_back(fmt::format("{}; {} row{} {}", scan.first_fault, scan.faults,
                                              scan.faults == 1 ? "" : "s", consequence));
    }
    return scan.rows;
  }

  void DropInvalid(const ScanRules& rules) {
    if (rules.columns.empty()) return;
    Narrow(ScanAndWarn(rules, "cannot be predicted"), RowState::kUnusable);
  }

  void OpenCovariates() {
    for (const VariableSpec& spec : plan_.variables) {
      const VariableRecipe* fitted = recipe_.Find(spec.label);
      if (fitted == nullptr) RefuseRecipe(spec.label);
      variables_.emplace_back(spec, table_, rows_, Collective::Alone(), fitted);
    }
    const FrameColumns columns{model_, plan_, table_, rows_};
    ScanRules rules;
    columns.AddExposure(applied_.frame, rules);
    columns.AddCovariates(variables_, applied_.frame, rules);
    if (plan_.groupings.size() != recipe_.groupings.size()) RefuseRecipe("|");
    for (size_t g = 0; g < plan_.groupings.size(); ++g) {
      const std::vector<VariableSpec>& specs = plan_.groupings[g].variables;
      const GroupingRecipe& fitted = recipe_.groupings[g];
      if (fitted.label != plan_.groupings[g].label || fitted.variables.size() != specs.size())
        RefuseRecipe(fitted.label);
      std::vector<Variable>& factors = grouping_factors_.emplace_back();
      for (size_t i = 0; i < specs.size(); ++i)
        factors.emplace_back(specs[i], table_, rows_, Collective::Alone(), &fitted.variables[i]);
      CheckVariables(factors, rules);
    }
    DropInvalid(rules);
  }

  // An unseen level has the effect 0 if effects are random, or if it is to count as the reference.
  void AddGrouping(size_t g) {
    const GroupingRecipe& fitted = recipe_.groupings[g];
    const bool takes_unseen = fitted.random || options_.unseen == UnseenLevels::kReference;
    for (Variable& factor : grouping_factors_[g]) {
      factor.MatchFittedLevels({rows_, table_.rows}, -1);
      std::ranges::copy(factor.warnings(), std::back_inserter(applied_.warnings));
      if (!takes_unseen) DropUnseen(factor);
    }
    const Grouping& grouping = applied_.frame.groupings.emplace_back(
        FollowGrouping(grouping_factors_[g], {rows_, table_.rows}, fitted));
    const auto effect = [&](size_t level) {
      return level < fitted.size() ? fitted.effects[level] : takes_unseen ? 0 : NAN;
    };
    const size_t before = rows_.size();
    Narrow(DropLevels(rows_, grouping, [&](size_t level) { return std::isnan(effect(level)); }),
           RowState::kUnusable);
    applied_.unestimable += before - rows_.size();
    Narrow(DropLevels(rows_, grouping, [&](size_t level) { return std::isinf(effect(level)); }),
           RowState::kNoEvents);
  }

  void DropUnseen(const Variable& variable) {
    std::vector<bool> unseen;
    for (const int level : variable.factor().level_of_code) unseen.push_back(level < 0);
    if (std::find(unseen.begin(), unseen.end(), true) == unseen.end()) return;
    const CodedLevels stored = OwnLevels(variable.factor().codes);
    const RowSet kept = DropRows(rows_, [&](const RowBatch& batch, uint8_t* drop) {
      stored.Flag(batch.rows, unseen, drop);
    });
    if (kept.size() < rows_.size() && options_.unseen == UnseenLevels::kError) {
      RefuseUnseen(variable, kept);
    }
    Narrow(kept, RowState::kUnusable);
  }

  [[noreturn]] void RefuseUnseen(const Variable& variable, const RowSet& kept) const {
    size_t first = 0;
    while (first < kept.size() && kept[first] == rows_[first]) ++first;
    const Column& codes = variable.factor().codes;
    const std::string& label = codes.levels()[static_cast<size_t>(codes.At(rows_[first]))];
    throw DataError(fmt::format("{}: {} has the level {}, which the fit did not see{}",
                                table_.DescribeRow(rows_[first]), QuoteLabel(variable.spec().label),
                                QuoteLabel(label), Suggest(label, variable.recipe().levels)));
  }

  void AddObserved() {
    const std::vector<std::string> names = table_.ColumnNames();
    if (!HasOutcome(model_, plan_, NeededColumns(names))) return;
    Frame observed = applied_.frame;
    ScanRules rules;
    FrameColumns{model_, plan_, table_, RowSet(table_.rows)}.AddOutcome(observed, rules);
    observed.rows = ScanAndWarn(rules, "cannot be compared with the model");
    applied_.observed = std::move(observed);
  }

  const Model& model_;
  const Recipe& recipe_;
  const ApplyOptions& options_;
  const ModelPlan plan_;
  const Table table_;
  std::shared_ptr<RowState> states_;
  RowSet rows_;
  std::vector<Variable> variables_;
  std::vector<std::vector<Variable>> grouping_factors_;
  AppliedRecipe applied_;
};

}  // namespace

std::vector<std::string> ColumnsToPredict(const Model& model, const Recipe& recipe,
                                          std::span<const std::string> columns, bool response) {
  const ModelPlan plan = PlanModel(model, recipe.dot_columns);
  NeededColumns needed(columns);
  needed.AddPredictors(model, plan);
  if (needed.Has(model.spec.subject)) needed.Add(model.spec.subject, "model.subject");
  if (response && HasOutcome(model, plan, needed)) {
    needed.Add(plan.response, "model.formula");
    needed.Add(model.spec.censored, "model.censored");
    if (needed.Has(model.spec.weights)) needed.Add(model.spec.weights, "model.weights");
  }
  return needed.InTableOrder();
}

AppliedRecipe ApplyRecipe(const Model& model, const Recipe& recipe, const Table& table,
                          const ApplyOptions& options) {
  return RecipeApplier(model, recipe, table, options).Apply();
}

}  // namespace renewfit
