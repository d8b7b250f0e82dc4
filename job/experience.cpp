#include "job/experience.h"

#include <fmt/format.h>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/columns.h"
#include "engine/predict/history.h"

namespace renewfit {

std::vector<std::string> ColumnsOfHistory(const AppliedModel& fitted,
                                          std::span<const std::string> columns) {
  const Model& model = fitted.model;
  if (!model.shares_frailty()) {
    throw ConfigError("--history needs a model whose subjects share a frailty; see model.subject");
  }
  const ModelPlan plan = PlanModel(model, fitted.recipe.dot_columns);
  NeededColumns needed(columns);
  needed.Add(plan.response, "--history");
  for (const std::string& name : {model.spec.subject, model.spec.censored})
    needed.Add(name, "--history");
  return ColumnsToPredict(model, fitted.recipe, columns);
}

std::vector<std::string> AddHistory(const AppliedModel& fitted, const Table& past,
                                    const Table& table, PredictOptions& options,
                                    const Collective& ranks) {
  ColumnsOfHistory(fitted, past.ColumnNames());
  if (options.std_error) {
    throw ConfigError(
        "--std-error cannot be combined with --history; `variance` allows for what the past leaves "
        "unknown of the frailty");
  }
  const ModelSpec& spec = fitted.model.spec;
  if (table.Find(spec.subject) == nullptr) {
    throw ConfigError(
        fmt::format("--history needs the subject {} in the data too", QuoteLabel(spec.subject)));
  }
  options.history = std::make_shared<History>(fitted, past, table, options.unseen);
  std::vector<std::string> warnings;
  if (!spec.weights.empty() && !spec.has_sampling_weights() && past.Find(spec.weights) == nullptr) {
    warnings.push_back(
        fmt::format("the history lacks {}, so each row weighs 1", QuoteLabel(spec.weights)));
  }
  if (const size_t unused = options.history->unused_rows(); unused > 0) {
    warnings.push_back(
        fmt::format("{} left out of the history, for a value that is missing, unseen or out of "
                    "range, or a weight of 0",
                    Counted(unused, "row is", "rows are")));
  }
  auto without = static_cast<double>(options.history->rows_without_past());
  ranks.Sum({&without, 1});
  if (without > 0) {
    warnings.push_back(fmt::format("{} no past in the history, and so a multiplier of 1",
                                   Counted(static_cast<size_t>(without), "row has", "rows have")));
  }
  return warnings;
}

}  // namespace renewfit
