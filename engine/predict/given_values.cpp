#include "engine/predict/given_values.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/build.h"
#include "engine/model/frame/columns.h"
#include "engine/model/frame/names.h"
#include "engine/table/batches/batches.h"

namespace renewfit {
namespace {

// One event in each row that has time for it, so that every row and level counts as used.
Column StandInResponse(const Model& model, const Table& table, const std::string& name) {
  const RowDomain domain{RowSet(table.rows), table.rows};
  std::optional<Column> exposure;
  if (const auto expression = ExposureExpression(model.spec, table.ColumnNames())) {
    exposure = NumericInput(*expression, table, domain.rows, "model.exposure").values;
  }
  return domain.Numbers(name, [&](const RowBatch& batch, double* out) {
    const double* times = exposure ? exposure->Read(batch.rows, out) : nullptr;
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

AppliedModel ModelWithValues(const Model& model, const std::map<std::string, double>& values,
                             const Table& table, const Collective& ranks) {
  const BuiltFrame built = FrameWithoutResponse(model, table, ranks);
  if (!built.frame.groupings.empty()) {
    RefuseKey("model.formula",
              "absorbed and random effects have no coefficients to give; use factor()");
  }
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
