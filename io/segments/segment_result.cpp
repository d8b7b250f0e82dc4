#include "io/segments/segment_result.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace renewfit {

SegmentResult DescribeSegment(const SavedModel& model, std::vector<OutputFile> files) {
  SegmentResult result{.label = model.segment,
                       .status = StatusNames()[static_cast<int>(model.fit.status)],
                       .family = model.config.model.family,
                       .rows_used = model.tally.used,
                       .log_likelihood = model.fit.log_likelihood,
                       .aic = model.aic(),
                       .bic = model.bic(),
                       .warnings = model.fit.warnings,
                       .files = std::move(files)};
  if (model.fit.status == FitStatus::kNotConverged) result.problem = "the fit did not converge";
  if (!model.limits_exceeded.empty()) {
    result.status = kRejectedStatus;
    result.problem = fmt::format("{}", fmt::join(model.limits_exceeded, "; "));
  }
  return result;
}

Json SegmentToJson(const SegmentResult& result) {
  Json json;
  json["segment"] = result.label;
  json["status"] = result.status;
  json["family"] = result.family;
  json["rows_used"] = result.rows_used;
  json["log_likelihood"] = result.log_likelihood;
  json["aic"] = result.aic;
  json["bic"] = result.bic;
  json["problem"] = result.problem;
  json["warnings"] = result.warnings;
  return json;
}

SegmentResult SegmentFromJson(const JsonField& json) {
  return {.label = json["segment"].Text(),
          .status = json["status"].Text(),
          .family = json["family"].Text(),
          .rows_used = json["rows_used"].Count(),
          .log_likelihood = json["log_likelihood"].NumberOrNan(),
          .aic = json["aic"].NumberOrNan(),
          .bic = json["bic"].NumberOrNan(),
          .problem = json["problem"].Text(),
          .warnings = json["warnings"].Texts()};
}

}  // namespace renewfit
