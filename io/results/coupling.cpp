#include "io/results/coupling.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/base/wording.h"
#include "io/results/json.h"
#include "io/results/report/tables.h"
#include "job/results.h"

namespace renewfit {

std::string FormatCoupling(const Coupling& coupling) {
  const auto number = [](double value, int decimals) {
    return std::isnan(value) ? "-" : fmt::format("{:.{}f}", value, decimals);
  };
  const Estimate& theta = coupling.theta;
  const double tail = 50 * (1 - coupling.confidence_level);
  const ReportTable estimate{
      .title = "Frank copula, on " + Counted(coupling.rows, "row", "rows"),
      .note = coupling.status == FitStatus::kBoundary
                  ? fmt::format("theta tends to {}infinity: one count all but fixes the other.",
                                coupling.value < 0 ? "minus " : "")
                  : "Above 0, the counts rise together. The error allows for the fitted margins.",
      .header = {"", "Estimate", "Std. error", fmt::format("{:.6g}%", tail),
                 fmt::format("{:.6g}%", 100 - tail)},
      .rows = {{"theta", number(theta.estimate, 6), number(theta.std_error, 6),
                number(theta.ci_lower, 6), number(theta.ci_upper, 6)}}};
  ReportTable tests{
      .title = "Tests against independent counts",
      .note = "The rows are not independent observations, so there is no likelihood-ratio test.",
      .header = {"Test", "Statistic", "df", "p"},
      .rows = {{"Wald", number(theta.z * theta.z, 2), "1", PlainPValue(theta.p)}}};
  if (const RatioTest& ratio = coupling.ratio_test; !std::isnan(ratio.statistic)) {
    tests.rows.push_back(
        {"Likelihood ratio", number(ratio.statistic, 2), "1", PlainPValue(ratio.p)});
    tests.note = fmt::format("The log-likelihood is {:.4f}, against {:.4f}.",
                             coupling.log_likelihood, ratio.null_log_likelihood);
  }
  return FormatAsText(estimate).substr(1) + FormatAsText(tests);
}

std::string FormatCouplingJson(const Coupling& coupling) {
  Json json;
  json["copula"] = "frank";
  json["status"] = StatusNames()[static_cast<int>(coupling.status)];
  json["rows_used"] = coupling.rows;
  json["theta"] = coupling.theta.estimate;
  json["std_error"] = coupling.theta.std_error;
  json["z"] = coupling.theta.z;
  json["p"] = coupling.theta.p;
  json["ci_lower"] = coupling.theta.ci_lower;
  json["ci_upper"] = coupling.theta.ci_upper;
  json["log_likelihood"] = coupling.log_likelihood;
  json["null_log_likelihood"] = coupling.ratio_test.null_log_likelihood;
  json["ratio_statistic"] = coupling.ratio_test.statistic;
  json["ratio_p"] = coupling.ratio_test.p;
  return FormatJson(std::move(json));
}

}  // namespace renewfit
