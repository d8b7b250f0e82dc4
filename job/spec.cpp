#include "job/spec.h"

#include "engine/counts/baker_kharrat/options.h"
#include "engine/formula/parser.h"
#include "engine/model/frame/columns.h"

namespace renewfit {

std::span<const std::string> BootstrapTypeNames() {
  static const std::string names[] = {"case", "parametric"};
  return names;
}

std::vector<std::string> IdleSettings(const JobSpec& config) {
  std::vector<std::string> notes;
  if (!config.inference.cluster.empty() && config.inference.covariance != Covariance::kCluster) {
    notes.emplace_back("inference.cluster has no effect unless inference.covariance is 'cluster'");
  }
  const std::optional<BootstrapOptions>& bootstrap = config.inference.bootstrap;
  if (config.inference.covariance == Covariance::kCluster && bootstrap &&
      bootstrap->type == BootstrapType::kParametric) {
    notes.emplace_back(
        "inference.cluster has no effect on a parametric bootstrap, which draws each row alone");
  }
  const ProbabilityOptions& chosen = config.probabilities;
  if (!UsesGrid(chosen.method) &&
      (chosen.steps || chosen.extrapolation != ProbabilityOptions().extrapolation)) {
    notes.emplace_back(
        "probabilities.steps and probabilities.extrapolation have no effect unless "
        "the method is depril, direct or chain");
  }
  return notes;
}

std::vector<std::string> InferenceNotes(const JobSpec& config) {
  std::vector<std::string> notes;
  if (config.model.has_sampling_weights()) {
    notes.emplace_back(
        "With sampling weights, the log-likelihood is only a weighted sum, and AIC is "
        "design-based.");
    notes.emplace_back(std::string("BIC, likelihood-ratio tests and tests of fit are left out.") +
                       (config.model.penalty ? "" : " Wald tests hold."));
  }
  if (!config.model.subject.empty() && !config.model.has_sampling_weights()) {
    notes.emplace_back("Tests of fit are left out, since they take the rows as independent.");
  }
  return notes;
}

std::vector<std::string> NamedColumns(const JobSpec& spec) {
  const ModelSpec& model = spec.model;
  std::vector<std::string> named = {model.exposure_column,
                                    model.subject,
                                    model.weights,
                                    model.censored,
                                    spec.inference.cluster,
                                    spec.inference.second_cluster,
                                    spec.by};
  const auto collect = [&](const std::string& text, const std::string& key) {
    if (!text.empty()) CollectColumns(ParseExpression(text, key), named);
  };
  collect(model.formula, "model.formula");
  collect(model.zero_inflation, "model.zero_inflation");
  collect(spec.data.where, "data.where");
  collect(spec.inference.holdout_where, "inference.holdout");
  for (const auto& [name, formula] : model.ancillary) collect(formula, "model.ancillary." + name);
  for (const auto& [name, formula] : model.first) collect(formula, "model.first." + name);
  if (const auto exposure = ExposureExpression(model, {})) CollectColumns(*exposure, named);
  for (const auto& [name, format] : spec.data.date_formats) named.push_back(name);
  return named;
}

}  // namespace renewfit
