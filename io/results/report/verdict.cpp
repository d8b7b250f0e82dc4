#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/results/report/html.h"
#include "io/results/report/margins.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

struct Ending {
  std::string_view tone, title;
  std::string sentence;
};

Ending EndingOf(const SavedModel& model) {
  const FitResult& fit = model.fit;
  if (fit.status == FitStatus::kNotConverged) {
    return {"bad", "Not converged",
            "The fit stopped short of a maximum, so nothing on this page should be relied on."};
  }
  if (!model.limits_exceeded.empty()) {
    return {"bad", "Rejected", "The fit finished, but breaks a limit that its config sets."};
  }
  if (fit.status == FitStatus::kBoundary) {
    return {"edge", "At a boundary",
            "The fit reached a limit at which some coefficient or effect has no finite estimate, "
            "and the others are those of the limiting model."};
  }
  return {"good", "Converged",
          fmt::format("The fit reached a maximum of the {}likelihood.",
                      fit.effective_degrees ? "penalised " : "")};
}

std::string AgainstBaseline(const Margin& margin) {
  const std::string_view rival = margin.family == "poisson" ? "Poisson" : "negative binomial";
  if (margin.Sign() == 0) return fmt::format("about as well as the {}", rival);
  return fmt::format("{} than the {} (by {})", margin.Sign() > 0 ? "better" : "worse", rival,
                     Fixed(std::abs(margin.lead), 1));
}

std::string AgainstBaselines(const SavedModel& model, const FitPictures& pictures) {
  if (model.fit.status == FitStatus::kNotConverged) {
    return "It cannot be compared with the Poisson and the negative binomial until it converges.";
  }
  const Margins margins = MarginsOf(model, pictures);
  if (margins.over.empty()) {
    return "It could not be compared with the Poisson and the negative binomial.";
  }
  std::vector<std::string> clauses(margins.over.size());
  std::ranges::transform(margins.over, clauses.begin(), AgainstBaseline);
  const std::string fits = fmt::to_string(fmt::join(clauses, ", and "));
  if (margins.by_aic) return fmt::format("By AIC it fits {}.", fits);
  const CheckedRows& extent = pictures.lift.extent;
  return fmt::format(
      "By log-likelihood on {}{} {} rows{} it fits {}{}.", extent.sampled ? "a sample of " : "the ",
      Fixed(extent.rows, 0), pictures.lift.held_out ? "held-out" : "fitted",
      model.config.model.subject.empty() ? "" : ", each without its subject's others,", fits,
      pictures.baselines[0].borrows_predictor ? ", where the baselines borrow its linear predictor"
                                              : "");
}

std::string WarningList(const SavedModel& model, const Diagnostics& diagnostics) {
  std::vector<std::string> seen;
  std::string items;
  for (const auto* list : {&model.limits_exceeded, &model.fit.warnings, &diagnostics.warnings}) {
    for (const std::string& warning : *list) {
      if (std::ranges::find(seen, warning) != seen.end()) continue;
      seen.push_back(warning);
      items += fmt::format("<li><b>Warning:</b> {}\n", Escape(warning));
    }
  }
  return items.empty() ? "" : fmt::format("<ul>{}</ul>", items);
}

}  // namespace

std::string VerdictSection(const SavedModel& model, const Diagnostics& diagnostics) {
  std::string numbers;
  const auto add = [&](std::string_view name, double value, int decimals) {
    if (!std::isnan(value))
      numbers += fmt::format("<div><dt>{}<dd>{}</div>", name, Fixed(value, decimals));
  };
  add("Rows", model.tally.used, 0);
  if (model.tally.weight != model.tally.used) add("Total weight", model.tally.weight, 0);
  if (model.tally.subjects > 0) add("Subjects", model.tally.subjects, 0);
  add("Events", model.tally.events, 0);
  add("Degrees of freedom", model.fit.Degrees(), model.fit.effective_degrees ? 1 : 0);
  add("Log-likelihood", model.fit.log_likelihood, 2);
  add("AIC", model.aic(), 1);
  add("BIC", model.bic(), 1);
  add("Pearson dispersion", model.fit.dispersion.ratio(), 3);
  add("Deviance", model.fit.dispersion.deviance, 1);
  if (diagnostics.holdout) add("Holdout log score", diagnostics.holdout->log_score, 4);
  const Lift& lift = diagnostics.pictures.lift;
  add(lift.held_out ? "Holdout Gini index" : "Gini index", lift.model.gini.estimate, 3);
  const Ending ending = EndingOf(model);
  return fmt::format(
      "<section class=\"card headline {}\"><h2>{}</h2>\n<p>{}</p>\n<p>{}</p>\n<p>{}</p>\n{}"
      "<dl class=numbers>{}</dl></section>\n",
      ending.tone, ending.title, Escape(ending.sentence),
      Escape(AgainstBaselines(model, diagnostics.pictures)), Escape(NextStep(model, diagnostics)),
      WarningList(model, diagnostics), numbers);
}

}  // namespace renewfit::html
