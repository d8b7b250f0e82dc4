#include "solvers/diagnostics/dispersion.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "solvers/diagnostics/checked_fit.h"

namespace renewfit {
namespace {

// Also writes, by row of the table, a log time scale at which the row's mean is about its count.
double PearsonStatistic(const CheckedFit& fitted, double* log_scales) {
  const auto add = [&](const AnsweredBlock& rows, double* sum) {
    BlockQueries observed;
    rows.block.ReadObserved(observed.data());
    BlockValues means, pairs;
    block::Exp(rows.answers, means.data());
    block::Exp(rows.answers + kBlockRows, pairs.data());
    for (size_t r = 0; r < rows.block.size(); ++r) {
      const auto count = static_cast<double>(CountOf(observed[r]));
      const double variance = 2 * pairs[r] + means[r] * (1 - means[r]);
      // A count that is certain adds nothing.
      const double gap = count - means[r];
      if (std::abs(gap) > 1e-9) *sum += variance > 0 ? rows.weights[r] * gap * gap / variance : NAN;
      if (count == 0) continue;
      log_scales[rows.block.table_rows()[r]] =
          rows.block.rows().parameters[0][r] + std::log(count) - rows.answers[r];
    }
  };
  const Questions moments =
      Questions::ForAll({MakeQuery(Statistic::kMean, 0), MakeQuery(Statistic::kPairs, 0)});
  return SumAnswers(fitted, 0, moments, 1, add)[0];
}

// The rows whose best log probability must be searched for, and the weight that each stands for.
struct SaturatedRows {
  std::vector<uint32_t> rows;
  std::vector<double> weights;
};

// The lowest count can be made certain. Where no other parameter has covariates, one row stands for
// all that have its count.
SaturatedRows ChooseSaturatedRows(const CheckedFit& fitted) {
  const Frame& frame = fitted.frame;
  const std::vector<bool> constant = PassPlan(frame).constant;
  const bool alike = std::find(constant.begin() + 1, constant.end(), false) == constant.end();
  SaturatedRows chosen;
  std::unordered_map<double, size_t> place_of_count;
  for (size_t i = 0; i < frame.rows.size(); ++i) {
    const size_t row = frame.rows[i];
    const double count = frame.counts->At(row);
    if (count <= fitted.model.min_count()) continue;
    size_t place = chosen.rows.size();
    if (alike) place = place_of_count.try_emplace(count, place).first->second;
    if (place == chosen.rows.size()) {
      chosen.rows.push_back(row);
      chosen.weights.push_back(0);
    }
    chosen.weights[place] += frame.weights ? frame.weights->At(row) : 1;
  }
  return chosen;
}

// Newton's method for one row, within a reach that grows until the peak has been passed.
struct PeakSearch {
  double Step(double slope, double bend) {
    reach *= slope * last_slope < 0 ? 0.4 : 2;
    last_slope = slope;
    return std::copysign(bend < 0 ? std::min(std::abs(slope / bend), reach) : reach, slope);
  }

  double reach = 0.5;
  double last_slope = 0;
};

// Of this rank's rows. The search starts at `log_scales`, and moves them. Throws NumericalError.
double SaturatedLogLikelihood(const CheckedFit& fitted, const std::shared_ptr<double>& log_scales) {
  constexpr int kMostSteps = 100;
  constexpr double kSureGain = 1e-6;  // Below this, the quadratic model gives the rest.
  const auto chosen = std::make_shared<SaturatedRows>(ChooseSaturatedRows(fitted));
  Model model = fitted.model;
  model.parameters[0].fixed.reset();
  model.parameters[0].link = model.parameters[0].positive ? Link::kLog : Link::kIdentity;
  Frame frame = fitted.frame;
  frame.rows = RowSet({chosen, chosen->rows.data()}, chosen->rows.size());
  const auto others = std::span(fitted.coefficients).subspan(frame.designs[0].coefficients.size());
  frame.groupings.clear();
  frame.designs[0] = {
      .offset = Column::Numeric("scale", Storage::kFloat64, log_scales, frame.counts->size())};
  const int bends = SecondChannel(static_cast<int>(model.parameters.size()), 0, 0);
  std::vector<PeakSearch> searches(frame.rows.size());
  std::vector<double> peaks(frame.rows.size());
  RowModel rows(model, frame, {.tolerance = 1e-8});
  for (int step = 0; step < kMostSteps; ++step) {
    std::atomic<bool> moved = false;
    rows.Visit(others, 2, Questions::Observed(), [&](const Block& block, const double* answers) {
      for (size_t r = 0; r < block.size(); ++r) {
        const double slope = answers[FirstChannel(0) * kBlockRows + r];
        const double bend = answers[bends * kBlockRows + r];
        const double gain = slope * slope / (-2 * bend);
        peaks[block.position() + r] = answers[r] + gain;
        if (gain >= 0 && gain < kSureGain) continue;
        log_scales.get()[block.table_rows()[r]] += searches[block.position() + r].Step(slope, bend);
        moved = true;
      }
    });
    if (!moved) return std::inner_product(peaks.begin(), peaks.end(), chosen->weights.begin(), 0.0);
  }
  return NAN;
}

// NaN where the curves cannot reach.
double UnlessOutOfReach(const std::function<double()>& work) {
  try {
    return work();
  } catch (const NumericalError&) {
    return NAN;
  }
}

}  // namespace

Dispersion MeasureDispersion(const Model& model, const BuiltFrame& built, const FitResult& fit) {
  // With random effects, the means are given the effects but the log-likelihood is not.
  if (model.spec.censor_at || built.frame.censored ||
      std::ranges::any_of(fit.groupings, &GroupingFit::random))
    return {};
  const CheckedFit fitted = OnAllRows(model, built, fit);
  const std::shared_ptr<double> log_scales = AllocateArray<double>(fitted.frame.counts->size());
  // Sampling weights count as if their mean were 1.
  const RowTally& tally = built.tally;
  const double unit =
      model.spec.has_sampling_weights() ? tally.weight / static_cast<double>(tally.used) : 1;
  Dispersion found{.degrees_of_freedom = tally.weight / unit - fit.Degrees()};
  found.pearson =
      UnlessOutOfReach([&] { return PearsonStatistic(fitted, log_scales.get()) / unit; });
  if (!std::isnan(found.pearson) && !model.first && !model.shares_frailty()) {
    double saturated = UnlessOutOfReach([&] { return SaturatedLogLikelihood(fitted, log_scales); });
    fitted.frame.ranks->Sum({&saturated, 1});
    found.deviance = std::max(2 * (saturated - fit.log_likelihood) / unit, 0.0);
  }
  return found;
}

void ScaleByDispersion(FitResult& fit) {
  const double ratio = fit.dispersion.ratio() > 0 ? fit.dispersion.ratio() : NAN;
  for (double& element : fit.covariance) element *= ratio;
  for (Coefficient& coefficient : fit.coefficients) coefficient.std_error *= std::sqrt(ratio);
  if (!std::isnan(ratio)) return;
  fit.covariance.clear();
  fit.warnings.emplace_back(
      "inference.covariance: these rows give no Pearson dispersion, so there are no "
      "quasi-likelihood errors");
}

}  // namespace renewfit
