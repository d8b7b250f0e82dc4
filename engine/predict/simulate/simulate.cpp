#include "engine/predict/simulate/simulate.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/likelihood/row_model.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/subjects.h"

namespace renewfit {

Gaps SimulateRows(const AppliedModel& fitted, const Table& table, const SimulateOptions& options,
                  size_t first, size_t size, double* out) {
  const Model& model = fitted.model;
  const AppliedRecipe applied = fitted.Apply(table, {options.unseen, false, first, size});
  for (size_t row = 0; row < size; ++row) {
    out[row] = IsCertainZero(model, applied.states.get()[row]) ? 0 : NAN;
  }
  const PassPlan plan(applied.frame);
  const PlannedCoefficients coefficients(plan, fitted.coefficients);
  const std::unique_ptr<const CountLaw> law = LawOf(model, applied.at_most_one);
  std::optional<Column> subjects;
  std::vector<uint64_t> seeds;
  if (model.shares_frailty()) {
    subjects = SubjectsOf(table.Require(model.spec.subject, "model.subject").Slice(first, size),
                          RowSet(size));
    seeds = SeedsOfSubjects(*subjects, options.seed);
  }
  std::atomic<size_t> extreme = 0, unnamed = 0;
  ForEachBlock(model, applied.frame, plan, [&](Block& block) {
    block.ComputeParameters(coefficients);
    const RowSpan rows = block.table_rows();
    SplitMix random(SeedFor(options.seed, table.rows_before + first + rows[0]));
    for (size_t r = 0; r < block.size(); ++r) {
      const size_t subject = subjects ? static_cast<size_t>(subjects->At(rows[r])) : 0;
      if (subjects && subject >= seeds.size()) {
        ++unnamed;
        continue;
      }
      try {
        const auto shared = subjects ? std::optional(seeds[subject]) : std::nullopt;
        out[rows[r]] = static_cast<double>(DrawRowCount(model, *law, block, r, random, shared));
      } catch (const NumericalError&) {
        ++extreme;
      }
    }
  });
  Gaps gaps = GapsOf(model, applied);
  gaps.extreme = extreme;
  gaps.unusable += unnamed;
  return gaps;
}

std::string ResponseName(const Model& model, const Recipe& recipe) {
  const Expression response = PlanModel(model, recipe.dot_columns).response;
  return response.kind == Expression::Kind::kName ? response.text : "count";
}

}  // namespace renewfit
