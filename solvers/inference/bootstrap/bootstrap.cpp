#include "solvers/inference/bootstrap/bootstrap.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "engine/base/errors.h"
#include "engine/table/batches/batches.h"
#include "solvers/inference/bootstrap/cases.h"
#include "solvers/inference/bootstrap/redraw.h"

namespace renewfit {
namespace {

// For each coefficient, the rows on which its column is not 0.
std::vector<double> RowsOfCoefficients(const Frame& frame, size_t count) {
  return SumBatches(frame.rows, count, *frame.ranks, [&](const RowBatch& batch, double* rows) {
    for (const Design& design : frame.designs) {
      for (const DesignPart& part : design.parts) {
        BatchOf<double> scratch;
        BatchOf<uint32_t> codes{};
        const double* values =
            part.values ? part.values->Read(batch.rows, scratch.data()) : nullptr;
        if (part.codes) part.codes->ReadCodes(batch.rows, codes.data());
        for (size_t i = 0; i < batch.rows.size; ++i) {
          const int coefficient = part.coefficient[codes[i]];
          if (coefficient >= 0 && (values == nullptr || values[i] != 0)) ++rows[coefficient];
        }
      }
      rows += design.coefficients.size();
    }
  });
}

// A column that is absent from a resample costs only its own coefficient. One that has become
// collinear, as when a reference level is absent, changes the meaning of others.
void RequireSameMeaning(const FitResult& original, const FitResult& refit, const Frame& resample) {
  std::vector<double> rows;
  for (size_t j = 0; j < original.coefficients.size(); ++j) {
    if (refit.coefficients[j].state != CoefficientState::kAliased ||
        original.coefficients[j].state == CoefficientState::kAliased) {
      continue;
    }
    if (rows.empty()) rows = RowsOfCoefficients(resample, original.coefficients.size());
    if (rows[j] > 0) throw NumericalError("the resample lacks a reference level or is collinear");
  }
}

std::vector<double> ReplicateValues(const FitResult& original, const FitResult& refit) {
  std::vector<double> values;
  for (const Coefficient& coefficient : refit.coefficients) {
    const double change = coefficient.value - original.coefficients[values.size()].value;
    if (coefficient.state == CoefficientState::kBoundary && !coefficient.separated) {
      values.push_back(std::copysign(INFINITY, change));
    } else {
      values.push_back(coefficient.state == CoefficientState::kEstimated ? coefficient.value : NAN);
    }
  }
  return values;
}

double Percentile(std::span<const double> sorted, double share) {
  const auto count = static_cast<double>(sorted.size());
  const double place = std::clamp(share * (count + 1) - 1, 0.0, count - 1);
  const double below = sorted[static_cast<size_t>(place)];
  const double above = sorted[static_cast<size_t>(std::ceil(place))];
  if (std::isinf(below) || std::isinf(above)) return NAN;
  return std::lerp(below, above, place - std::floor(place));
}

BootstrapEstimate SummariseValues(std::vector<double> values, double confidence_level) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  BootstrapEstimate estimate;
  if (values.size() > 1) {
    estimate.ci_lower = Percentile(values, (1 - confidence_level) / 2);
    estimate.ci_upper = Percentile(values, (1 + confidence_level) / 2);
  }
  std::erase_if(values, [](double value) { return std::isinf(value); });
  estimate.replicates = static_cast<int>(values.size());
  if (estimate.replicates < 2) return estimate;
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / estimate.replicates;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  estimate.std_error = std::sqrt(squares / (estimate.replicates - 1));
  return estimate;
}

}  // namespace

std::vector<Replicate> Bootstrap(const FittedModel& fitted, BootstrapType type,
                                 const ReplicatePlan& plan) {
  const FitOptions options = RefitOptions(fitted.options, fitted.fit);
  const std::vector<double> coefficients = fitted.fit.Values();
  std::optional<CaseSampler> cases;
  if (type == BootstrapType::kCase)
    cases.emplace(fitted.frame,
                  fitted.options.cluster ? fitted.options.cluster : fitted.frame.subjects,
                  fitted.model.spec.has_sampling_weights());
  return RunReplicates(plan, fitted.frame, [&](uint64_t seed) {
    const Frame resample =
        cases ? cases->Draw(seed)
              : RedrawnCounts(fitted.model, fitted.frame, coefficients, fitted.rows_before, seed)
                    .Into(fitted.frame);
    const FitResult refit = Refit(fitted.model, resample, options);
    RequireSameMeaning(fitted.fit, refit, resample);
    return ReplicateValues(fitted.fit, refit);
  });
}

BootstrapSummary SummariseBootstrap(const FitResult& fit, BootstrapType type,
                                    std::span<const Replicate> replicates,
                                    double confidence_level) {
  BootstrapSummary summary{.type = type, .tally = TallyReplicates(replicates)};
  summary.coefficients.resize(fit.coefficients.size());
  for (size_t j = 0; j < fit.coefficients.size(); ++j) {
    if (fit.coefficients[j].state != CoefficientState::kEstimated) continue;
    // Resamples of cases that the model fits exactly all give the same estimate.
    if (type == BootstrapType::kCase && !fit.covariance.empty() &&
        std::isnan(fit.coefficients[j].std_error))
      continue;
    std::vector<double> values;
    for (const Replicate& replicate : replicates) {
      if (replicate.failure.empty()) values.push_back(replicate.values.at(j));
    }
    summary.coefficients[j] = SummariseValues(std::move(values), confidence_level);
  }
  return summary;
}

}  // namespace renewfit
