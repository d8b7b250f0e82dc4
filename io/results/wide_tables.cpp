#include "io/results/wide_tables.h"

#include <fmt/format.h>

#include "engine/base/wording.h"
#include "io/text/csv_quote.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

void AppendNumber(double value, std::string& text) {
  text += ',';
  if (std::isinf(value)) text += value < 0 ? "-Inf" : "Inf";
  if (std::isfinite(value)) fmt::format_to(std::back_inserter(text), "{}", value);
}

std::string DescribeGrouping(const GroupingFit& fit, size_t levels) {
  std::string text = fmt::format("{}: {}", fit.label, Counted(levels, "level", "levels"));
  const auto add = [&](size_t count, const char* kind) {
    if (count > 0) text += fmt::format(", {} {}", GroupDigits(count), kind);
  };
  add(fit.singletons, "with one row");
  add(fit.without_events, "without events");
  add(fit.unbounded, "without a finite effect");
  if (fit.random) text += fmt::format("; standard deviation {:.6g}", fit.std_deviation);
  if (!std::isnan(fit.std_deviation_error))
    text += fmt::format(" (error {:.3g})", fit.std_deviation_error);
  return text;
}

}  // namespace

std::string FormatEffects(const Recipe& recipe) {
  std::string text = "grouping,kind,level,effect,std_error\n";
  for (const GroupingRecipe& grouping : recipe.groupings) {
    const std::string start =
        QuoteCsv(EscapeStrayBytes(grouping.label)) + (grouping.random ? ",random," : ",absorbed,");
    for (size_t level = 0; level < grouping.size(); ++level) {
      text += start + QuoteCsv(EscapeStrayBytes(grouping.LevelLabel(level)));
      AppendNumber(grouping.effects[level], text);
      AppendNumber(grouping.std_errors.empty() ? NAN : grouping.std_errors[level], text);
      text += '\n';
    }
  }
  return text;
}

std::string FormatPath(const FitResult& fit) {
  std::string text = "lambda,chosen,nonzero,log_likelihood,loss,loss_std_error";
  for (const Coefficient& coefficient : fit.coefficients)
    text += ',' + QuoteCsv(EscapeStrayBytes(coefficient.name));
  for (size_t k = 0; k < fit.path.size(); ++k) {
    const PathPoint& point = fit.path[k];
    text += fmt::format("\n{},{},{}", point.lambda, k == fit.chosen ? "TRUE" : "FALSE",
                        fit.Nonzero(point.values));
    for (const double value : {point.log_likelihood, point.loss, point.loss_std_error})
      AppendNumber(value, text);
    for (const double value : point.values) AppendNumber(value, text);
  }
  return text + '\n';
}

std::vector<std::pair<std::string, std::string>> WideFacts(const SavedModel& model) {
  const FitResult& fit = model.fit;
  std::vector<std::pair<std::string, std::string>> facts;
  for (size_t g = 0; g < fit.groupings.size(); ++g) {
    facts.emplace_back(fit.groupings[g].random ? "Random effects" : "Absorbed",
                       DescribeGrouping(fit.groupings[g], model.recipe.groupings[g].size()));
  }
  if (fit.redundant_levels > 0) {
    facts.emplace_back("Redundant",
                       Counted(fit.redundant_levels, "absorbed level", "absorbed levels"));
  }
  for (const SmoothFit& smooth : fit.smooths) {
    facts.emplace_back("Smooth",
                       fmt::format("{}: {:.2f} effective degrees of freedom (edf), of at most {}",
                                   smooth.name, smooth.effective_degrees, smooth.columns));
  }
  if (const std::optional<ElasticNet>& net = model.config.model.penalty) {
    facts.emplace_back(
        "Penalty",
        fmt::format("alpha {}, lambda {:.6g}{}; {} of {} penalised coefficients are not 0",
                    net->alpha, fit.lambda,
                    net->lambda ? "" : fmt::format(" by {}-fold cross-validation", net->folds),
                    fit.Nonzero(fit.Values()),
                    std::ranges::count(fit.coefficients, true, &Coefficient::penalised)));
  }
  return facts;
}

}  // namespace renewfit
