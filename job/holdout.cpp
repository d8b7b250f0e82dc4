#include "job/holdout.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/formula/parser.h"
#include "engine/formula/program/arguments.h"
#include "engine/formula/program/compile.h"
#include "engine/formula/program/factors.h"
#include "engine/model/frame/apply.h"
#include "engine/model/frame/subjects.h"
#include "engine/predict/estimable.h"
#include "engine/table/batches/batches.h"

namespace renewfit {
namespace {

constexpr const char* kHoldoutKey = "inference.holdout";

// 1 for the rows that are held out, 0 for the others and NaN where it cannot tell.
Program HoldoutProgram(const JobSpec& config, const Table& table) {
  const InferenceOptions& inference = config.inference;
  Program program;
  if (inference.holdout_where.empty() && !config.model.subject.empty()) {
    const Column subjects =
        SubjectsOf(table.Require(config.model.subject, "model.subject"), RowSet(table.rows));
    std::vector<double> held;
    // A stream apart from that of a simulation with the same seed.
    for (const uint64_t seed : SeedsOfSubjects(subjects, ~inference.holdout_seed))
      held.push_back(SplitMix(seed).Uniform() < inference.holdout_fraction ? 1 : 0);
    AppendLookUp(subjects, held, NAN, program);
    return program;
  }
  if (inference.holdout_where.empty()) {
    program.Append(0, [&](RowSpan rows, const double* const* /*operands*/, double* out) {
      // A stream apart from those of a bootstrap with the same seed.
      const uint64_t seed = SeedFor(inference.holdout_seed, UINT64_MAX);
      for (size_t i = 0; i < rows.size; ++i) {
        const double share = SplitMix(SeedFor(seed, table.rows_before + rows[i])).Uniform();
        out[i] = share < inference.holdout_fraction ? 1 : 0;
      }
      return out;
    });
    return program;
  }
  const Expression expression = ParseExpression(inference.holdout_where, kHoldoutKey);
  const Column* column = PlainColumn(expression, table, kHoldoutKey);
  if (column == nullptr || !column->is_factor())
    return CompileNumber(expression, table, kHoldoutKey);
  std::vector<double> held;
  for (const std::string& level : column->levels()) {
    held.push_back(level == "test" || level == "holdout" ? 1 : FlagValue(level).value_or(0));
  }
  AppendLookUp(*column, held, NAN, program);
  return program;
}

// Those of `rows` for which the program's value passes.
template <typename Test>
RowSet RowsWhere(const RowSet& rows, const Program& program, const Test& passes) {
  return DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
    const double* values = program.Run(batch.rows, batch.scratch);
    for (size_t i = 0; i < batch.rows.size; ++i) drop[i] = passes(values[i]) ? 0 : 1;
  });
}

RowSet CommonRows(const RowSet& rows, const RowSet& others) {
  return DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
    size_t next = 0;
    for (size_t step = std::bit_floor(others.size()); step > 0; step /= 2) {
      if (next + step < others.size() && others[next + step] < batch.rows[0]) next += step;
    }
    for (size_t i = 0; i < batch.rows.size; ++i) {
      while (next < others.size() && others[next] < batch.rows[i]) ++next;
      drop[i] = next < others.size() && others[next] == batch.rows[i] ? 0 : 1;
    }
  });
}

}  // namespace

std::vector<ExtraColumn> HoldoutColumns(const InferenceOptions& inference) {
  if (inference.holdout_where.empty()) return {};
  std::vector<std::string> names;
  CollectColumns(ParseExpression(inference.holdout_where, kHoldoutKey), names);
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  std::vector<ExtraColumn> columns;
  columns.reserve(names.size());
  for (const std::string& name : names) columns.push_back({name, kHoldoutKey});
  return columns;
}

void HoldOutRows(const Scope& scope, Task& task) {
  const Table& table = scope.table;
  const Program program = HoldoutProgram(task.config, table);
  const RowSet all = task.frame_options.rows.value_or(RowSet(table.rows));
  const auto is_one = [](double value) { return value == 1; };
  const auto is_stray = [](double value) { return value != 0 && value != 1 && !std::isnan(value); };
  const size_t strays = RowsOfAllRanks(RowsWhere(all, program, is_stray), scope.context.ranks);
  RowSet held = RowsWhere(all, program, is_one);
  task.frame_options.rows = RowsWhere(all, program, std::not_fn(is_one));
  if (const std::string& where = task.config.data.where; !where.empty()) {
    held = RowsWhere(held, CompileNumber(ParseExpression(where, "data.where"), table, "data.where"),
                     is_one);
  }
  const bool none = RowsOfAllRanks(held, scope.context.ranks) == 0;
  const bool every = RowsOfAllRanks(*task.frame_options.rows, scope.context.ranks) == 0;
  if (strays > 0 || none || every) {
    throw DataError(fmt::format(
        "{} {}; give a fraction, a column of 0 and 1 or with the label test, or a condition such "
        "as fold == 3",
        kHoldoutKey,
        strays > 0 ? fmt::format("is neither 0 nor 1 in {} rows", strays)
        : none     ? "holds out no row"
                   : "holds out every row"));
  }
  task.held_out = held;
}

Frame HoldoutFrame(const Scope& scope, const Task& task, std::vector<std::string>& warnings) {
  if (const std::string& where = task.config.inference.holdout_where; !where.empty()) {
    WarnOfIdleLengths(ParseExpression(where, kHoldoutKey), kHoldoutKey, warnings);
  }
  AppliedRecipe applied =
      ApplyRecipe(task.model, task.built.recipe, scope.table, {.unseen = UnseenLevels::kMissing});
  KeepEstimableRows(task.model, task.built.recipe, applied);
  Frame frame = applied.observed.value();
  frame.ranks = &scope.context.ranks;
  frame.rows = CommonRows(*task.held_out, frame.rows);
  if (applied.at_most_one) frame.rows = DropRowsWith(frame.rows, *applied.at_most_one, 1);
  if (const std::string& name = task.model.spec.subject; !name.empty()) {
    const Column& subjects = frame.subjects.emplace(SubjectsOf(
        scope.table.Require(name, "model.subject"), RowSet(scope.table.rows), *frame.ranks));
    frame.rows = RowsWithSubject(frame.rows, subjects);
  }
  const size_t held = RowsOfAllRanks(*task.held_out, scope.context.ranks);
  if (const size_t lost = held - RowsOfAllRanks(frame.rows, scope.context.ranks); lost > 0) {
    warnings.push_back(fmt::format(
        "{}: {} of {} rows are not scored, for a missing or invalid value, no exposure or weight, "
        "or covariates with which the fit saw no event or no row",
        kHoldoutKey, lost, held));
  }
  return frame;
}

}  // namespace renewfit
