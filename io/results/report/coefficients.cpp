#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/results/report/html.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

// A term with more coefficients than this gets one line, and its figures stand for it.
constexpr size_t kMostCoefficientsListed = 60;

// For each coefficient, the number that its term has.
std::vector<size_t> TermSizes(const FitResult& fit) {
  const std::vector<Coefficient>& all = fit.coefficients;
  std::vector<size_t> sizes;
  while (sizes.size() < all.size()) {
    const auto first = all.begin() + std::ssize(sizes);
    const size_t size =
        std::find_if(first, all.end(),
                     [&](const Coefficient& other) {
                       return other.parameter != first->parameter || other.term != first->term;
                     }) -
        first;
    sizes.insert(sizes.end(), size, size);
  }
  return sizes;
}

bool IsIntercept(const Coefficient& coefficient) { return coefficient.term == "(Intercept)"; }

// Half the width of the intervals' common scale. A few very wide ones are cut off.
double ForestReach(const FitResult& fit, std::span<const Estimate> estimates,
                   std::span<const size_t> sizes) {
  std::vector<double> reaches;
  for (size_t i = 0; i < estimates.size(); ++i) {
    const double reach = std::max(-estimates[i].ci_lower, estimates[i].ci_upper);
    if (reach > 0 && !IsIntercept(fit.coefficients[i]) && sizes[i] <= kMostCoefficientsListed) {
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

std::string CoefficientCard(const SavedModel& model) {
  const std::vector<Estimate> estimates = model.estimates();
  const std::vector<size_t> sizes = TermSizes(model.fit);
  const double reach = ForestReach(model.fit, estimates, sizes);
  std::vector<std::string> header = {"Coefficient",          "Estimate", "Std. error",
                                     IntervalHeading(model), "p",        ""};
  if (model.drift) header.emplace_back("Drift");
  std::vector<std::vector<std::string>> rows;
  for (size_t i = 0; i < estimates.size(); ++i) {
    const Coefficient& coefficient = model.fit.coefficients[i];
    if (sizes[i] > kMostCoefficientsListed) {
      rows.push_back({fmt::format(
          "{} <small>has {} coefficients, listed in coefficients.csv</small>",
          Escape(coefficient.name.substr(0, coefficient.name.find(':') + 1) + coefficient.term),
          Fixed(sizes[i], 0))});
      rows.back().resize(header.size());
      i += sizes[i] - 1;
      continue;
    }
    const Estimate& e = estimates[i];
    rows.push_back({Escape(coefficient.name), Significant(e.estimate), Significant(e.std_error, 3),
                    coefficient.state == CoefficientState::kEstimated
                        ? IntervalText(e.ci_lower, e.ci_upper)
                        : fmt::format("<small>{}</small>", StateNote(coefficient.state)),
                    Escape(PValue(e.p)), IsIntercept(coefficient) ? "" : ForestCell(e, reach)});
    if (model.drift) rows.back().push_back(Fixed(model.drift->std_errors[i], 2));
  }
  constexpr const char* kErrors[] = {"from the Hessian", "robust (HC0)", "clustered by "};
  const InferenceOptions& inference = model.config.inference;
  const std::string note = fmt::format(
      "Coefficients are on the scale of their links, and in the first parameter a larger one means "
      "more events. Standard errors are {}{}.{}",
      kErrors[static_cast<int>(inference.covariance)],
      inference.covariance == Covariance::kCluster
          ? fmt::format("{}, in {} clusters", inference.cluster, model.fit.clusters)
          : "",
      model.drift ? " Drift is the change since the previous model, in standard errors." : "");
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

std::string EffectCard(const SavedModel& model, const Diagnostics& diagnostics) {
  const std::vector<size_t> sizes = TermSizes(model.fit);
  std::vector<Effect> effects;
  auto next = diagnostics.effects.begin();  // They are in the order of the coefficients.
  for (size_t i = 0; i < sizes.size() && next != diagnostics.effects.end(); ++i) {
    if (next->name != model.fit.coefficients[i].name) continue;
    if (sizes[i] <= kMostCoefficientsListed) effects.push_back(*next);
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
  return "<h2>Coefficients</h2>\n" + CoefficientCard(model) + EffectCard(model, diagnostics);
}

}  // namespace renewfit::html
