#include "io/results/report/margins.h"

#include <algorithm>

namespace renewfit::html {

Margins MarginsOf(const SavedModel& model, const FitPictures& pictures) {
  constexpr double kOneCoefficient = 2.05;  // In AIC, with room for rounding.
  const std::optional<Comparison>& list = model.postestimation.comparison;
  Margins by_aic{true}, by_rows;
  for (const BaselineFit& baseline : pictures.baselines) {
    double aic = baseline.aic();
    for (size_t i = 0; list && i < list->models.size(); ++i) {
      const RankedModel& listed = list->models[i];
      if (listed.name == baseline.family && listed.status != "not_converged") aic = listed.aic;
    }
    if (!std::isnan(aic))
      by_aic.over.push_back({baseline.family, aic - model.aic(), kOneCoefficient});
    if (const Interval& lead = baseline.lead; !std::isnan(lead.std_error)) {
      by_rows.over.push_back({baseline.family, lead.estimate,
                              std::max(lead.upper - lead.estimate, kOneCoefficient / 2)});
    }
  }
  // Rows that are scored one by one get nothing from a frailty that they share.
  if (!model.config.model.subject.empty() && !by_aic.over.empty()) return by_aic;
  const bool held_out = pictures.lift.held_out && !by_rows.over.empty();
  return held_out || by_rows.over.size() > by_aic.over.size() ? by_rows : by_aic;
}

}  // namespace renewfit::html
