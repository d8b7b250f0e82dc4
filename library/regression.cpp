#include "renewfit/regression.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <cmath>
#include <string_view>

#include "engine/frame/build.h"
#include "library/errors.h"
#include "solvers/fit.h"

namespace renewfit {
namespace {

Column BorrowNumbers(const std::string& name, const std::vector<double>& values) {
  const std::shared_ptr<const void> unowned(std::shared_ptr<void>(), values.data());
  return Column::Numeric(name, Storage::kFloat64, unowned, values.size());
}

Column EncodeLabels(const std::string& name, const std::vector<std::string>& labels) {
  std::map<std::string_view, uint32_t> code_of;
  for (const std::string& label : labels) {
    if (!label.empty()) code_of.try_emplace(label);
  }
  std::vector<std::string> levels;
  for (auto& [label, code] : code_of) {
    code = levels.size();
    levels.emplace_back(label);
  }
  std::vector<uint32_t> codes(labels.size());
  for (size_t row = 0; row < labels.size(); ++row) {
    codes[row] = labels[row].empty() ? levels.size() : code_of[labels[row]];
  }
  return Column::Factor(name, codes, std::move(levels));
}

Table TableOfUsedColumns(const Model& model, const RegressionData& data) {
  std::vector<std::string> names;
  for (const auto& [name, values] : data.numbers) names.push_back(name);
  for (const auto& [name, labels] : data.labels) {
    if (data.numbers.contains(name)) {
      throw DataError(fmt::format("column '{}' is given as numbers and as labels", name));
    }
    names.push_back(name);
  }
  Table table;
  for (const std::string& name : ColumnsToFit(model, {}, names)) {
    const Column& column = table.columns.emplace_back(
        data.numbers.contains(name) ? BorrowNumbers(name, data.numbers.at(name))
                                    : EncodeLabels(name, data.labels.at(name)));
    table.rows = table.columns[0].size();
    if (column.size() != table.rows) {
      throw DataError(fmt::format("column '{}' has {} rows, but column '{}' has {}", name,
                                  column.size(), table.columns[0].name(), table.rows));
    }
  }
  if (table.rows == 0 || table.rows > UINT32_MAX) {
    throw DataError(fmt::format("a fit needs from 1 to {} rows, not {}", UINT32_MAX, table.rows));
  }
  return table;
}

Regression AsRegression(const BuiltFrame& built, FitResult fit) {
  using Status = Regression::Status;
  Regression result{.status = fit.status == FitStatus::kConverged  ? Status::kConverged
                              : fit.status == FitStatus::kBoundary ? Status::kBoundary
                                                                   : Status::kNotConverged,
                    .covariance = std::move(fit.covariance),
                    .log_likelihood = fit.log_likelihood,
                    .rows_used = built.tally.used,
                    .warnings = built.warnings};
  result.warnings.insert(result.warnings.end(), fit.warnings.begin(), fit.warnings.end());
  for (const Coefficient& coefficient : fit.coefficients) {
    const bool estimated = coefficient.state == CoefficientState::kEstimated;
    result.coefficients.push_back({coefficient.name, estimated ? coefficient.value : NAN,
                                   estimated ? coefficient.std_error : NAN});
  }
  return result;
}

}  // namespace

Regression v1::FitRegression(const RegressionModel& model, const RegressionData& data) {
  const auto fit = [&] {
    const Model resolved = ResolveModel({.family = model.family,
                                         .formula = model.formula,
                                         .exposure_column = model.exposure,
                                         .weights = model.weights,
                                         .ancillary = model.ancillary,
                                         .fixed = model.fixed});
    const Table table = TableOfUsedColumns(resolved, data);
    const BuiltFrame built = BuildFrame(resolved, table);
    return AsRegression(built, Fit(resolved, built.frame, {}));
  };
  // A thread that waits inside this fit must not take up another of the caller's.
  return WithPublicErrors([&] { return tbb::this_task_arena::isolate(fit); });
}

}  // namespace renewfit
