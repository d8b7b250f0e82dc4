#include "engine/predict/simulate.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/base/suggest.h"
#include "engine/design/plan.h"
#include "engine/design/rows/batches.h"
#include "engine/formula/labels.h"
#include "engine/frame/build.h"
#include "engine/model/draw.h"
#include "engine/predict/outliers.h"

namespace renewfit {
namespace {

double DrawOrMissing(const Model& model, std::span<const double> parameters, double time,
                     SplitMix& random) {
  if (!std::ranges::all_of(parameters, [](double x) { return std::isfinite(x); })) return NAN;
  try {
    return DrawCount(model, parameters, time, random);
  } catch (const NumericalError&) {
    return NAN;
  }
}

// One event in each row that has time for it, so that every row and level counts as used.
Column StandInResponse(const Model& model, const Table& table, const std::string& name) {
  const Column* exposure = table.Find(model.spec.exposure_column);
  const RowDomain domain{RowSet(table.rows), table.rows};
  return domain.Numbers(name, [&](const RowBatch& batch, double* out) {
    const double* times = exposure != nullptr ? exposure->Read(batch.rows, out) : nullptr;
    for (size_t i = 0; i < batch.rows.size; ++i) out[i] = times == nullptr || times[i] != 0 ? 1 : 0;
  });
}

BuiltFrame FrameWithoutResponse(const Model& model, Table table, const Collective& ranks) {
  const Expression response = PlanModel(model, table.ColumnNames()).response;
  if (response.kind != Expression::Kind::kName) {
    RefuseKey("model.formula", "with given coefficients, its left side must be one name");
  }
  const ModelSpec& spec = model.spec;
  std::erase_if(table.columns,
                [&](const Column& column) { return column.name() == response.text; });
  table.columns.push_back(StandInResponse(model, table, response.text));
  Model plain = model;
  plain.spec.zero_truncated = false;
  plain.spec.censor_at.reset();
  plain.spec.censored.clear();
  if (table.Find(spec.weights) == nullptr) plain.spec.weights.clear();
  return BuildFrame(plain, table, {}, ranks);
}

}  // namespace

Gaps SimulateRows(const AppliedModel& fitted, const Table& table, const SimulateOptions& options,
                  size_t first, size_t size, double* out) {
  const Model& model = fitted.model;
  const AppliedRecipe applied = fitted.Apply(table, {options.unseen, false, first, size});
  for (size_t row = 0; row < size; ++row) {
    out[row] = IsCertainZero(model, applied.states.get()[row]) ? 0 : NAN;
  }
  const PassPlan plan(applied.frame);
  const PlannedCoefficients coefficients(plan, fitted.coefficients);
  std::atomic<size_t> extreme = 0;
  ForEachBlock(model, applied.frame, plan, [&](Block& block) {
    block.ComputeParameters(coefficients);
    const RowSpan rows = block.table_rows();
    SplitMix random(SeedFor(options.seed, table.rows_before + first + rows[0]));
    std::vector<double> parameters(model.parameters.size());
    for (size_t r = 0; r < block.size(); ++r) {
      ReadRowParameters(block, r, parameters);
      out[rows[r]] =
          DrawOrMissing(model, parameters, std::exp(block.rows().log_exposure[r]), random);
      if (std::isnan(out[rows[r]])) ++extreme;
    }
  });
  Gaps gaps = GapsOf(model, applied);
  gaps.extreme = extreme;
  return gaps;
}

std::string ResponseName(const Model& model, const Recipe& recipe) {
  const Expression response = PlanModel(model, recipe.dot_columns).response;
  return response.kind == Expression::Kind::kName ? response.text : "count";
}

AppliedModel ModelWithValues(const Model& model, const std::map<std::string, double>& values,
                             const Table& table, const Collective& ranks) {
  const BuiltFrame built = FrameWithoutResponse(model, table, ranks);
  AppliedModel fitted{model, built.recipe, CoefficientNames(model, built.frame)};
  for (const auto& [name, value] : values) {
    if (std::ranges::find(fitted.names, name) != fitted.names.end()) continue;
    throw ConfigError(fmt::format("coefficients: on these data the model has no {}{}",
                                  QuoteLabel(name), Suggest(name, fitted.names)));
  }
  for (const std::string& name : fitted.names) {
    const auto value = values.find(name);
    if (value == values.end()) {
      throw ConfigError(fmt::format("coefficients: {} needs a value", QuoteLabel(name)));
    }
    fitted.coefficients.push_back(value->second);
  }
  return fitted;
}

}  // namespace renewfit
