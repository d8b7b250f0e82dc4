#include "solvers/inference/coupling.h"

#include <algorithm>
#include <array>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/counts/frank.h"
#include "engine/likelihood/likelihood.h"
#include "engine/likelihood/pass/row_gradient.h"
#include "engine/model/frame/frame_rows.h"
#include "engine/predict/residuals.h"
#include "solvers/diagnostics/checked_fit.h"
#include "solvers/fit/clusters.h"

namespace renewfit {
namespace {

class Coupler {
 public:
  Coupler(const Margin& first, const Margin& second)
      : margins_{&first, &second},
        used_(first.built.frame),
        scores_(AllocateArray<double>(used_.counts->size())) {
    used_.rows = first.built.used_rows;
    for (size_t m = 0; m < 2; ++m) FindStretches(m);
  }

  // Newton's method, within the bounds that the signs of the slope have set. It leaves `scores_`.
  double Maximise() {
    constexpr int kMostSteps = 200;
    double theta = 0, low = -HUGE_VAL, high = HUGE_VAL;
    for (int step = 0; step < kMostSteps; ++step) {
      const auto [gain, slope, bend] = (total_ = GainAt(theta)).channel;
      if (!std::isfinite(gain + slope + bend)) break;
      if (slope * slope <= -1e-14 * bend * unit_weight()) return theta;
      (slope > 0 ? low : high) = theta;
      const double reach = 2 + std::abs(theta);
      double next =
          theta + std::copysign(bend < 0 ? std::min(std::abs(slope / bend), reach) : reach, slope);
      if (next < low || next > high) next = (low + high) / 2;
      next = std::clamp(next, -kLargestFrankTheta, kLargestFrankTheta);
      if (std::abs(next - theta) < 1e-12) return theta;
      theta = next;
    }
    throw NumericalError("the dependence of these counts has no estimate");
  }

  double gain() const { return Value(total_); }

  // The error of theta is the sum of the rows' influences, over the information. A row's influence
  // is its score in theta, plus what its scores in the margins do to the scores of all rows.
  double StdError(double theta, const FitOptions& options) {
    const std::array leverage = {Leverage(0, theta), Leverage(1, theta)};
    const std::vector<ClusterTerm> terms = ClusterTerms(used_, options);
    double variance = terms.empty() ? SquaresOfRows(leverage) : 0;
    for (const ClusterTerm& term : terms)
      variance += term.factor * SquaresOfClusters(leverage, term.levels);
    return std::sqrt(variance) / -total_.channel[2];
  }

 private:
  using Leverages = std::array<Eigen::VectorXd, 2>;

  CheckedFit Fitted(size_t m) const {
    return OnAllRows(margins_[m]->model, margins_[m]->built, margins_[m]->fit);
  }

  double unit_weight() const {
    const RowTally& tally = margins_[0]->built.tally;
    return tally.weight / static_cast<double>(tally.used);
  }

  // The observed count, and all beyond it.
  Questions StretchQuestions(size_t m) const {
    Questions questions = PlaceQuestions(margins_[m]->model);
    questions.count = 2;
    return questions;
  }

  // A row that the fit has set aside has a certain count, whose stretch is the whole distribution.
  void FindStretches(size_t m) {
    stretches_[m] = AllocateArray<CountStretch<double>>(used_.counts->size());
    std::fill_n(stretches_[m].get(), used_.counts->size(), CountStretch<double>{0, 1});
    SumAnswers(
        Fitted(m), 0, StretchQuestions(m), 0, [&](const AnsweredBlock& rows, double* /*sums*/) {
          BlockQueries observed;
          rows.block.ReadObserved(observed.data());
          for (size_t r = 0; r < rows.block.size(); ++r) {
            const bool censored = StatisticOf(observed[r]) == Statistic::kAtLeast;
            stretches_[m].get()[rows.block.table_rows()[r]] = {
                censored ? 0 : std::exp(rows.answers[kBlockRows + r]), std::exp(rows.answers[r])};
          }
        });
  }

  template <typename T>
  CountStretch<T> StretchOf(size_t m, size_t row) const {
    return {stretches_[m].get()[row].above, stretches_[m].get()[row].at};
  }

  // The log-likelihood less that of independent counts.
  Jet<1> GainAt(double theta) const {
    const auto add = [&](const RowBatch& batch, double* sums) {
      BatchOf<double> scratch;
      const double* weights = WeightsOf(used_, batch, scratch.data());
      for (size_t i = 0; i < batch.rows.size; ++i) {
        const size_t row = batch.rows[i];
        const Jet<1> term = LogFrankRatio(Jet<1>::Variable(theta, 0), StretchOf<Jet<1>>(0, row),
                                          StretchOf<Jet<1>>(1, row));
        scores_.get()[row] = term.channel[1];
        for (int c = 0; c < Jet<1>::kChannels; ++c) sums[c] += weights[i] * term.channel[c];
      }
    };
    Jet<1> total;
    std::ranges::copy(SumBatches(used_.rows, Jet<1>::kChannels, *used_.ranks, add),
                      total.channel.begin());
    return total;
  }

  // How the total score in theta moves with a margin's total score, through its coefficients.
  Eigen::VectorXd Leverage(size_t m, double theta) const {
    using Stretched = Jet<3>;  // In theta, and in the logs of this margin's two chances.
    const size_t parameters = margins_[m]->model.parameters.size();
    const auto add = [&](const AnsweredBlock& rows, double* sums) {
      RowGradient gradient(rows.plan);
      std::vector<BlockValues> slopes(parameters);
      for (size_t r = 0; r < rows.block.size(); ++r) {
        const size_t row = rows.block.table_rows()[r];
        const auto [above, at] = StretchOf<double>(m, row);
        const CountStretch<Stretched> own{Stretched::Variable(1, 1) * above,
                                          Stretched::Variable(1, 2) * at};
        const Stretched term =
            LogFrankRatio(Stretched::Variable(theta, 0), own, StretchOf<Stretched>(1 - m, row));
        for (size_t p = 0; p < parameters; ++p) {
          const double* of_at = rows.answers + (1 + p) * kBlockRows;
          const double* of_above = of_at + (1 + parameters) * kBlockRows;
          slopes[p][r] = term.channel[SecondChannel(3, 0, 2)] * of_at[r] +
                         (above > 0 ? term.channel[SecondChannel(3, 0, 1)] * of_above[r] : 0);
        }
        for (const auto& [index, slope] : gradient.Of(rows.block, slopes[0].data(), r))
          sums[index] += rows.weights[r] * slope;
      }
    };
    const FitResult& fit = margins_[m]->fit;
    const auto count = std::ssize(fit.coefficients);
    const std::vector<double> mixed = SumAnswers(Fitted(m), 1, StretchQuestions(m), count, add);
    return Eigen::MatrixXd::Map(fit.hessian_covariance.data(), count, count) *
           Eigen::VectorXd::Map(mixed.data(), count);
  }

  // Turns `scores_` into the rows' influences.
  double SquaresOfRows(const Leverages& leverage) {
    for (size_t m = 0; m < 2; ++m) {
      SumAnswers(Fitted(m), 1, Questions::Observed(), 0,
                 [&](const AnsweredBlock& rows, double* /*sums*/) {
                   RowGradient gradient(rows.plan);
                   for (size_t r = 0; r < rows.block.size(); ++r) {
                     for (const auto& [index, score] :
                          gradient.Of(rows.block, rows.answers + kBlockRows, r))
                       scores_.get()[rows.block.table_rows()[r]] += leverage[m][index] * score;
                   }
                 });
    }
    const bool sampled = margins_[0]->model.spec.has_sampling_weights();
    const auto add = [&](const RowBatch& batch, double* sum) {
      BatchOf<double> scratch;
      const double* weights = WeightsOf(used_, batch, scratch.data());
      for (size_t i = 0; i < batch.rows.size; ++i)
        *sum += weights[i] * (sampled ? weights[i] : 1) * std::pow(scores_.get()[batch.rows[i]], 2);
    };
    return SumBatches(used_.rows, 1, *used_.ranks, add)[0];
  }

  double SquaresOfClusters(const Leverages& leverage, const Column& cluster) const {
    Eigen::VectorXd totals = Eigen::VectorXd::Zero(std::ssize(cluster.levels()));
    for (size_t i = 0; i < used_.rows.size(); ++i) {
      const size_t row = used_.rows[i];
      totals[static_cast<Eigen::Index>(cluster.At(row))] +=
          (used_.weights ? used_.weights->At(row) : 1) * scores_.get()[row];
    }
    used_.ranks->Sum({totals.data(), cluster.levels().size()});
    for (size_t m = 0; m < 2; ++m) {
      const std::vector<double> scores = Likelihood(margins_[m]->model, margins_[m]->built.frame)
                                             .ClusterScores(margins_[m]->fit.Values(), cluster);
      totals += Eigen::MatrixXd::Map(scores.data(), leverage[m].size(), totals.size()).transpose() *
                leverage[m];
    }
    return totals.squaredNorm();
  }

  std::array<const Margin*, 2> margins_;
  Frame used_;  // The first margin's, with the rows that it has set aside.
  // These are by row of the table.
  std::array<std::shared_ptr<CountStretch<double>>, 2> stretches_;
  std::shared_ptr<double> scores_;
  Jet<1> total_;
};

}  // namespace

Coupling CoupleMargins(const Margin& first, const Margin& second, const FitOptions& options,
                       double confidence_level) {
  Coupler coupler(first, second);
  Coupling found{.value = coupler.Maximise(),
                 .confidence_level = confidence_level,
                 .rows = first.built.tally.used};
  if (std::abs(found.value) == kLargestFrankTheta) {
    found.status = FitStatus::kBoundary;
  } else {
    const bool has_errors =
        !first.fit.hessian_covariance.empty() && !second.fit.hessian_covariance.empty();
    found.theta = EstimateOf(found.value, has_errors ? coupler.StdError(found.value, options) : NAN,
                             confidence_level);
  }
  if (first.model.spec.has_sampling_weights() || first.built.frame.subjects || options.cluster)
    return found;
  // Under independence the margins' errors do not move theta, so the usual law holds.
  const double independent = first.fit.log_likelihood + second.fit.log_likelihood;
  const double statistic = std::max(2 * coupler.gain(), 0.0);
  found.log_likelihood = independent + coupler.gain();
  found.ratio_test = {.null_log_likelihood = independent,
                      .statistic = statistic,
                      .degrees_of_freedom = 1,
                      .p = ChiSquaredTail(statistic, 1)};
  return found;
}

}  // namespace renewfit
