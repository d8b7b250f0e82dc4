#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "io/results/report/html.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

// A term with more coefficients than this gets one line, and its figures stand for it.
constexpr size_t kMostCoefficientsListed = 60;

// Which coefficients get a row of their own.
struct Listing {
  std::vector<bool> listed;
  std::map<size_t, std::string> summaries;  // Of the other terms, at the first coefficient of each.
};

// An elastic net's coefficients of 0 are left out, and do not count towards a term's size.
Listing ListingOf(const SavedModel& model) {
  const std::vector<Coefficient>& all = model.fit.coefficients;
  const bool net = model.config.model.penalty.has_value();
  const auto is_kept = [&](const Coefficient& one) {
    return !net || !one.penalised || one.value != 0;
  };
  Listing listing;
  for (size_t first = 0, end = 0; first < all.size(); first = end) {
    while (end < all.size() && all[end].parameter == all[first].parameter &&
           all[end].term == all[first].term)
      ++end;
    const std::span term(&all[first], end - first);
    const size_t kept = std::ranges::count_if(term, is_kept);
    if (!net && std::ranges::any_of(term, &Coefficient::penalised)) {
      listing.summaries[first] = "is a smooth; see its curve";
    } else if (kept > kMostCoefficientsListed) {
      listing.summaries[first] =
          fmt::format("has {} coefficients, listed in coefficients.csv", Fixed(term.size(), 0));
    }
    for (const Coefficient& one : term)
      listing.listed.push_back(is_kept(one) && !listing.summaries.contains(first));
  }
  return listing;
}

bool IsIntercept(const Coefficient& coefficient) { return coefficient.term == "(Intercept)"; }

// Half the width of the intervals' common scale. A few very wide ones are cut off.
double ForestReach(const FitResult& fit, std::span<const Estimate> estimates,
                   const Listing& listing) {
  std::vector<double> reaches;
  for (size_t i = 0; i < estimates.size(); ++i) {
    const double reach = std::max(-estimates[i].ci_lower, estimates[i].ci_upper);
    if (reach > 0 && !IsIntercept(fit.coefficients[i]) && listing.listed[i]) {
      reaches.push_back(reach);
    }
  }
  if (reaches.empty()) return NAN;
  std::ranges::sort(reaches);
  return std::min(reaches.back(), 2 * reaches[reaches.size() * 9 / 10]);
}

std::string ForestCell(const Estimate& estimate, double reach) {
  if (std::isnan(estimate.ci_lower) || !std::isfinite(reach)) return "";
  const auto x = [&](double value) { return 90 + 85 * std::clamp(value / reach, -1.1, 1.1); };
  return fmt::format(
      R"(<svg width=180 height=20><path class=axis d="M90 0V20"/><g class=s0>)"
      R"(<path d="M{:.1f} 10H{:.1f}"/><circle cx="{:.1f}" cy="10" r="2.5"/></g></svg>)",
      x(estimate.ci_lower), x(estimate.ci_upper), x(estimate.estimate));
}

std::string IntervalText(double lower, double upper) {
  return std::isnan(lower) ? Significant(lower) : Significant(lower) + " to " + Significant(upper);
}

std::string IntervalHeading(const SavedModel& model) { return ConfidenceText(model) + " interval"; }

std::string AboutErrors(const SavedModel& model) {
  const InferenceOptions& inference = model.config.inference;
  if (model.config.model.penalty) {
    return "The penalty draws them towards 0, so they have no errors or p-values. Those that are 0 "
           "are left out.";
  }
  switch (inference.covariance) {
    case Covariance::kHessian:
      return "Standard errors are from the Hessian.";
    case Covariance::kSandwich:
      return "Standard errors are robust (HC0).";
    case Covariance::kQuasi:
      return "Standard errors are scaled by the root of the Pearson dispersion.";
    case Covariance::kCluster:
      break;
  }
  return inference.second_cluster.empty()
             ? fmt::format("Standard errors are clustered by {}, in {} clusters.",
                           inference.cluster, model.fit.clusters)
             : fmt::format("Standard errors are clustered by {} and by {}.", inference.cluster,
                           inference.second_cluster);
}

std::string CoefficientCard(const SavedModel& model, const Listing& listing) {
  const std::vector<Estimate> estimates = model.estimates();
  const double reach = ForestReach(model.fit, estimates, listing);
  std::vector<std::string> header = {"Coefficient", "Estimate"};
  const bool errors = !model.config.model.penalty;
  if (errors) header.insert(header.end(), {"Std. error", IntervalHeading(model), "p", ""});
  if (errors && model.drift) header.emplace_back("Drift");
  std::vector<std::vector<std::string>> rows;
  for (size_t i = 0; i < estimates.size(); ++i) {
    const Coefficient& coefficient = model.fit.coefficients[i];
    const Estimate& e = estimates[i];
    if (const auto summary = listing.summaries.find(i); summary != listing.summaries.end()) {
      const std::string parameter = coefficient.name.substr(0, coefficient.name.find(':') + 1);
      rows.push_back({fmt::format("{} <small>{}</small>", Escape(parameter + coefficient.term),
                                  summary->second)});
    } else if (listing.listed[i]) {
      rows.push_back({Escape(coefficient.name), Significant(e.estimate),
                      Significant(e.std_error, 3),
                      coefficient.state == CoefficientState::kEstimated
                          ? IntervalText(e.ci_lower, e.ci_upper)
                          : fmt::format("<small>{}</small>", StateNote(coefficient.state)),
                      Escape(PValue(e.p)), IsIntercept(coefficient) ? "" : ForestCell(e, reach),
                      model.drift ? Fixed(model.drift->std_errors[i], 2) : ""});
    }
  }
  for (std::vector<std::string>& row : rows) row.resize(header.size());
  const std::string note = fmt::format(
      "Coefficients are on the scale of their links, and in the first parameter a larger one means "
      "more events{}. {}{}",
      model.config.model.zero_inflation.empty() ? "" : ", but in zero more structural zeros",
      AboutErrors(model),
      errors && model.drift ? " Drift is the change since the previous model, in standard errors."
                            : "");
  return fmt::format("<section class=card>{}{}</section>\n", Table(header, rows), Note(note));
}

std::string_view RatioMeaning(std::string_view name) {
  if (name == "rate ratio") return "A rate ratio multiplies the rate of events. ";
  if (name == "time ratio") {
    return "A time ratio multiplies the length of a wait, so one below 1 means more events. ";
  }
  return "A hazard ratio multiplies the hazard of the next event; it is not a ratio of expected "
         "counts. ";
}

std::string EffectCard(const SavedModel& model, const Diagnostics& diagnostics,
                       const Listing& listing) {
  std::vector<Effect> effects;
  auto next = diagnostics.effects.begin();  // They are in the order of the coefficients.
  for (size_t i = 0; i < listing.listed.size() && next != diagnostics.effects.end(); ++i) {
    if (next->name != model.fit.coefficients[i].name) continue;
    if (listing.listed[i]) effects.push_back(*next);
    ++next;
  }
  if (effects.empty()) return "";
  std::set<std::string> names;
  for (const Effect& effect : effects) {
    if (!effect.ratio_name.empty()) names.insert(effect.ratio_name);
  }
  const std::string interval = IntervalHeading(model);
  ReportTable table{"Effects"};
  table.header = {"Coefficient", names.size() == 1 ? *names.begin() : "ratio",
                  interval,      "Average effect",
                  "Std. error",  interval};
  table.header[1][0] += 'A' - 'a';
  for (const Effect& effect : effects) {
    const Interval& average = effect.average;
    table.rows.push_back(
        {effect.name,
         (names.size() > 1 ? effect.ratio_name + " " : "") + RatioText(effect.ratio.estimate),
         effect.ratio_name.empty()
             ? RatioText(NAN)
             : RatioText(effect.ratio.lower) + " to " + RatioText(effect.ratio.upper),
         Significant(average.estimate), Significant(average.std_error, 3),
         IntervalText(average.lower, average.upper)});
  }
  if (model.config.model.penalty) {  // It has no errors.
    table.header = {table.header[0], table.header[1], table.header[3]};
    for (std::vector<std::string>& row : table.rows) row = {row[0], row[1], row[3]};
  }
  for (const std::string& name : names) table.note += RatioMeaning(name);
  table.note += fmt::format(
      "The average effect is the change in a row's expected count, per unit or from the reference "
      "level, averaged over {}. Interactions have none, and splines and factors of many "
      "levels have the figures below instead.",
      CheckedRowsText(diagnostics.extent));
  return TitledTable(table);
}

}  // namespace

std::string CoefficientSection(const SavedModel& model, const Diagnostics& diagnostics) {
  const Listing listing = ListingOf(model);
  return "<h2>Coefficients</h2>\n" + CoefficientCard(model, listing) +
         EffectCard(model, diagnostics, listing);
}

}  // namespace renewfit::html
