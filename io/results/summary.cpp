#include "io/results/summary.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>

#include "engine/base/memory.h"
#include "engine/base/wording.h"
#include "engine/base/workspace.h"
#include "io/results/report/tables.h"
#include "io/results/wide_tables.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

std::string Fact(std::string_view name, std::string_view text) {
  return fmt::format("{:<16}{}\n", name, Printable(text));
}

std::string Total(double sum) {
  const bool whole = sum == std::floor(sum) && sum < 1e18;
  return whole ? GroupDigits(static_cast<size_t>(sum)) : fmt::format("{:.10g}", sum);
}

std::string DescribeModel(const ModelSpec& spec) {
  std::vector<std::string> parts = {spec.family};
  const auto add = [&](bool present, const std::string& text) {
    if (present) parts.push_back(text);
  };
  add(spec.frailty == Frailty::kGamma, "gamma frailty");
  add(!spec.subject.empty(), "subject " + spec.subject);
  add(spec.process == Process::kEquilibrium, "equilibrium process");
  add(!spec.first.empty() && spec.first_family.empty(), "modified process");
  add(!spec.first_family.empty(), "first wait " + spec.first_family);
  add(spec.zero_truncated, "zero-truncated");
  add(!spec.zero_inflation.empty(), "zero inflation " + spec.zero_inflation);
  add(spec.censor_at.has_value(), fmt::format("censored at {}", spec.censor_at.value_or(0)));
  add(!spec.censored.empty(), "censored by " + spec.censored);
  add(!spec.exposure_column.empty(), "exposure " + spec.exposure_column);
  add(spec.exposure != 1, fmt::format("exposure {}", spec.exposure));
  add(!spec.weights.empty(),
      (spec.has_sampling_weights() ? "sampling weights " : "weights ") + spec.weights);
  for (const auto& [name, value] : spec.fixed) {
    parts.push_back(fmt::format("{} fixed at {}", name, value));
  }
  return Fact("Model", fmt::to_string(fmt::join(parts, ", "))) + Fact("Formula", spec.formula);
}

std::string DescribeRows(const RowTally& tally) {
  std::string text =
      fmt::format("{} used of {} read", GroupDigits(tally.used), GroupDigits(tally.read));
  if (tally.subjects > 0) text += ", of " + Counted(tally.subjects, "subject", "subjects");
  if (tally.weight != static_cast<double>(tally.used)) {
    text += ", with a total weight of " + Total(tally.weight);
  }
  text = Fact("Rows", fmt::format("{}; {} events", text, Total(tally.events)));
  const auto add = [&](size_t rows, const std::string& fate) {
    if (rows > 0) text += Fact("", GroupDigits(rows) + " " + fate);
  };
  std::vector<std::string> gaps;
  gaps.reserve(tally.missing_by_column.size());
  for (const auto& [name, rows] : tally.missing_by_column) {
    gaps.push_back(name + " " + GroupDigits(rows));
  }
  add(tally.filtered, "left out by data.where");
  add(tally.missing, fmt::format("left out for missing values ({})", fmt::join(gaps, ", ")));
  add(tally.zero_weight, "left out for a weight of 0");
  add(tally.zero_exposure, "left out for an exposure of 0");
  add(tally.set_aside, "of those used are separated or lie in levels without events");
  return text;
}

// Points are aligned, except where that would leave fewer than three digits.
std::string Cell(double value) {
  if (std::isnan(value)) return fmt::format("{:>12}", "-");
  const bool ordinary = value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 999.9);
  return ordinary ? fmt::format("{:12.6f}", value) : fmt::format("{:12.3e}", value);
}

std::string TestCells(const Estimate& estimate) {
  if (std::isnan(estimate.z)) return fmt::format("{:>9}{:>9}", "-", "-");
  return fmt::format(" {:8.2f}{:>9}", estimate.z, PlainPValue(estimate.p));
}

// An elastic net has estimates alone.
std::string EstimateTable(const FitResult& fit, size_t width) {
  std::string text = fmt::format("{:{}}{:>12}\n", "", width, "Estimate");
  for (const Coefficient& coefficient : fit.coefficients) {
    const bool estimated = coefficient.state == CoefficientState::kEstimated;
    text += fmt::format("{:{}}{}{}\n", Printable(coefficient.name), width,
                        Cell(estimated ? coefficient.value : NAN),
                        estimated ? "" : fmt::format("  ({})", StateNote(coefficient.state)));
  }
  return text;
}

std::string CoefficientTable(const SavedModel& model) {
  constexpr size_t kWidestName = 60;
  size_t width = 0;
  for (const Coefficient& coefficient : model.fit.coefficients) {
    width = std::min(std::max(width, coefficient.name.size()), kWidestName);
  }
  if (model.config.model.penalty) return EstimateTable(model.fit, width);
  const double tail = 50 * (1 - model.config.inference.confidence_level);
  std::string text =
      fmt::format("{:{}}{:>12}{:>12}{:>9}{:>9}{:>11.6g}%{:>11.6g}%{}\n", "", width, "Estimate",
                  "Std. error", "z", "p", tail, 100 - tail, model.drift ? "    Drift" : "");
  const std::vector<Estimate> estimates = model.estimates();
  for (size_t i = 0; i < estimates.size(); ++i) {
    const Coefficient& coefficient = model.fit.coefficients[i];
    const Estimate& e = estimates[i];
    if (coefficient.penalised) continue;  // One column of a smooth means nothing by itself.
    text += fmt::format("{:{}}{}", Printable(coefficient.name), width, Cell(e.estimate));
    if (coefficient.state != CoefficientState::kEstimated) {
      text += fmt::format("  ({})\n", StateNote(coefficient.state));
      continue;
    }
    text += Cell(e.std_error) + TestCells(e) + Cell(e.ci_lower) + Cell(e.ci_upper);
    if (model.drift && !std::isnan(model.drift->std_errors[i])) {
      text += fmt::format(" {:+8.2f}", model.drift->std_errors[i]);
    }
    text += '\n';
  }
  return text;
}

std::string DescribeErrors(const InferenceOptions& inference, size_t clusters) {
  if (inference.covariance == Covariance::kCluster && !inference.second_cluster.empty()) {
    return fmt::format("clustered by {} and by {}, in at least {} clusters each", inference.cluster,
                       inference.second_cluster, GroupDigits(clusters));
  }
  if (inference.covariance == Covariance::kCluster) {
    return fmt::format("clustered by {}, in {} clusters", inference.cluster, GroupDigits(clusters));
  }
  if (inference.covariance == Covariance::kQuasi) return "quasi-likelihood, by the dispersion";
  return inference.covariance == Covariance::kSandwich ? "sandwich (HC0)" : "from the Hessian";
}

std::string DescribeDispersion(const Dispersion& dispersion) {
  if (std::isnan(dispersion.ratio())) return "";
  std::string text =
      Fact("Dispersion", fmt::format("{:.4f} (Pearson), with {} degrees of freedom",
                                     dispersion.ratio(), Total(dispersion.degrees_of_freedom)));
  if (std::isnan(dispersion.deviance)) return text;
  return text + Fact("Deviance", fmt::format("{:.2f}", dispersion.deviance));
}

std::string DescribeDegrees(const FitResult& fit) {
  if (fit.effective_degrees)
    return fmt::format("{:.2f} effective degrees of freedom", fit.Degrees());
  return fit.groupings.empty() ? Counted(fit.degrees_of_freedom, "coefficient", "coefficients")
                               : GroupDigits(fit.degrees_of_freedom) + " degrees of freedom";
}

std::string DescribeDrift(const Drift& drift, const FitResult& fit) {
  std::string text = Fact(
      "Previous model", fmt::format("{}, on {} rows; {} added, {} removed", drift.previous_created,
                                    GroupDigits(drift.previous_rows_used),
                                    Counted(drift.added.size(), "coefficient", "coefficients"),
                                    drift.removed.size()));
  if (const std::optional<size_t> largest = drift.Largest()) {
    text += Fact("Largest drift",
                 fmt::format("{:+.2f} standard errors, in {}", drift.std_errors[*largest],
                             fit.coefficients[*largest].name));
  }
  return text;
}

// Checking the rows has touched all that a fit reads. A fit adds curves, a few square matrices
// for the solver, and one for each thread.
double EstimatePeakBytes(size_t coefficients) {
  constexpr double kCurveBytes = 32 << 20;
  constexpr int kSolverMatrices = 10;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * usage.ru_maxrss + kCurveBytes +
         (kSolverMatrices + ThreadCount()) * sizeof(double) * std::pow(coefficients, 2);
}

}  // namespace

std::string FormatSummary(const SavedModel& model) {
  const FitResult& fit = model.fit;
  std::string text = DescribeModel(model.config.model) + '\n' + CoefficientTable(model) + '\n';
  text += Fact("Status", fmt::format("{} after {} and {} over the rows",
                                     StatusNames()[static_cast<int>(fit.status)],
                                     Counted(fit.iterations, "iteration", "iterations"),
                                     Counted(fit.passes, "pass", "passes")));
  text += Fact("Log-likelihood",
               fmt::format("{:.4f} with {}", fit.log_likelihood, DescribeDegrees(fit)));
  text += Fact("AIC", fmt::format("{:.2f}", model.aic()));
  if (!std::isnan(model.bic())) text += Fact("BIC", fmt::format("{:.2f}", model.bic()));
  text += DescribeDispersion(fit.dispersion);
  for (const auto& [name, fact] : WideFacts(model)) text += Fact(name, fact);
  text += Fact("Std. errors", model.config.model.penalty
                                  ? "none, since the penalty biases the estimates"
                                  : DescribeErrors(model.config.inference, fit.clusters));
  for (const std::string& note : InferenceNotes(model.config)) text += Fact("Note", note);
  text += DescribeRows(model.tally);
  text += Fact("Method",
               fmt::format("{}; {}, {}", fit.probabilities.method,
                           Counted(fit.probabilities.groups, "group", "groups"),
                           Counted(fit.probabilities.convolutions, "convolution", "convolutions")));
  if (model.drift) text += DescribeDrift(*model.drift, fit);
  for (const std::string& limit : model.limits_exceeded) text += Fact("Rejected", limit);
  if (const std::optional<Diagnostics>& diagnostics = model.postestimation.diagnostics) {
    for (const ReportTable& table : DiagnosticsTables(*diagnostics)) text += FormatAsText(table);
  }
  for (const ReportTable& table : InferenceTables(model)) text += FormatAsText(table);
  return text;
}

std::string FormatPlan(const PlannedFit& plan) {
  const size_t needed = static_cast<size_t>(EstimatePeakBytes(plan.coefficients)) >> 20;
  const size_t allowed = MemoryLimit() >> 20;
  return DescribeModel(plan.model.config.model) + DescribeRows(plan.model.tally) +
         Fact("Coefficients", GroupDigits(plan.coefficients)) +
         Fact("Start", plan.warm ? "warm" : "cold") +
         Fact("Threads", std::to_string(ThreadCount())) +
         Fact("Memory", fmt::format("about {} MiB, with a limit of {} MiB", GroupDigits(needed),
                                    GroupDigits(allowed))) +
         Fact("Output", plan.model.config.output.string());
}

}  // namespace renewfit
