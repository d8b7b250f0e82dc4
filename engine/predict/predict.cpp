#include "engine/predict/predict.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "engine/base/random.h"
#include "engine/curves/count_curves.h"
#include "engine/design/rows/batches.h"
#include "engine/predict/outliers.h"
#include "engine/predict/quantiles.h"
#include "engine/predict/residuals.h"
#include "engine/predict/row_gradient.h"

namespace renewfit {
namespace {

using Outputs = std::span<double* const>;

std::vector<Query> ProbabilityQueries(const PredictOptions& options) {
  std::vector<Query> queries;
  for (int m = 0; m <= options.max_count.value_or(-1); ++m) {
    queries.push_back(MakeQuery(Statistic::kExactly, m));
  }
  for (const int m : options.at_least) queries.push_back(MakeQuery(Statistic::kAtLeast, m));
  return queries;
}

void Store(const Block& block, const BlockValues& values, double* column) {
  const RowSpan rows = block.table_rows();
  if (rows.index == nullptr) {
    std::copy_n(values.begin(), block.size(), column + rows.first);
    return;
  }
  for (size_t r = 0; r < block.size(); ++r) column[rows.index[r]] = values[r];
}

// Turns the pairs into the variance. That is a difference of terms near the squared mean, so it is
// withheld where their errors could reach its third digit. Returns whether all rows have both.
bool FinishMoments(const double* log_mean, BlockValues& mean, BlockValues& pairs) {
  constexpr double kSafeMean = 10;
  constexpr double kLargestLog = 700;
  for (size_t r = 0; r < kBlockRows; ++r) {
    pairs[r] = std::max(2 * pairs[r] + mean[r] * (1 - mean[r]), 0.0);
  }
  if (block::MinMax(mean.data()).high < kSafeMean && std::isfinite(block::Sum(pairs.data()))) {
    return true;
  }
  bool complete = true;
  for (size_t r = 0; r < kBlockRows; ++r) {
    const double error = 2 * kCurveTolerance * log_mean[r] * mean[r] * mean[r];
    if (std::isfinite(pairs[r]) && (mean[r] < kSafeMean || error < 1e-3 * pairs[r])) continue;
    complete = false;
    pairs[r] = NAN;
    if (log_mean[r] > kLargestLog) mean[r] = NAN;
  }
  return complete;
}

class RangePredictor {
 public:
  RangePredictor(const AppliedModel& fitted, const Table& table, const PredictOptions& options,
                 size_t first, size_t size, Outputs out)
      : fitted_(fitted),
        model_(fitted.model),
        options_(options),
        applied_(fitted.Apply(table, {options.unseen, options.needs_response(), first, size})),
        first_row_(table.rows_before + first),
        out_(out),
        gaps_(GapsOf(model_, applied_)) {}

  Gaps Run() && {
    Moments(Take(2));
    if (options_.std_error) StdError(Take(1));
    const std::vector<Query> queries = ProbabilityQueries(options_);
    if (!queries.empty()) Probabilities(queries, Take(queries.size()));
    if (!options_.quantiles.empty()) Quantiles(Take(options_.quantiles.size()));
    if (may_have_gaps_) CountExtremeRows();
    if (options_.needs_response()) Compare();
    return gaps_;
  }

 private:
  Outputs Take(size_t count) { return out_.subspan(std::exchange(taken_, taken_ + count), count); }

  // Gives the rows outside the frame `if_zero` where their count is certain, and else NaN.
  void FillOthers(double* column, double if_zero) const {
    if (applied_.frame.rows.size() == applied_.size) return;
    for (size_t row = 0; row < applied_.size; ++row) {
      const RowState state = applied_.states.get()[row];
      if (state != RowState::kUsable) column[row] = IsCertainZero(model_, state) ? if_zero : NAN;
    }
  }

  void Visit(const Frame& frame, RowVisit visit, Outputs columns) {
    visit.coefficients = fitted_.coefficients;
    for (const uint32_t row : VisitAllButOutliers(model_, frame, visit)) {
      for (double* column : columns) column[row] = NAN;
      may_have_gaps_ = true;
    }
  }

  void Moments(Outputs columns) {
    const auto use = [&](const Block& block, const double* answers) {
      BlockValues mean, variance;
      block::Exp(answers, mean.data());
      block::Exp(answers + kBlockRows, variance.data());
      if (!FinishMoments(answers, mean, variance)) may_have_gaps_ = true;
      Store(block, mean, columns[0]);
      Store(block, variance, columns[1]);
    };
    const Questions questions =
        Questions::ForAll({MakeQuery(Statistic::kMean, 0), MakeQuery(Statistic::kPairs, 0)});
    Visit(applied_.frame, {.questions = questions, .use = use}, columns);
    for (double* column : columns) FillOthers(column, 0);
  }

  void StdError(Outputs columns) {
    const size_t count = fitted_.coefficients.size();
    const PassPlan* plan = nullptr;
    const auto begin = [&](const PassPlan& next) { plan = &next; };
    const auto use = [&](const Block& block, const double* answers) {
      RowGradient gradient(*plan);
      BlockValues errors{};
      for (size_t r = 0; r < block.size(); ++r) {
        const auto entries = gradient.Of(block, answers + FirstChannel(0) * kBlockRows, r);
        errors[r] = std::exp(answers[r]) * DeltaStdError(entries, fitted_.covariance, count);
        if (std::isnan(errors[r])) may_have_gaps_ = true;
      }
      Store(block, errors, columns[0]);
    };
    const Questions questions = Questions::ForAll({MakeQuery(Statistic::kMean, 0)});
    Visit(applied_.frame, {.order = 1, .questions = questions, .use = use, .begin = begin},
          columns);
    FillOthers(columns[0], NAN);
  }

  void Probabilities(const std::vector<Query>& queries, Outputs columns) {
    std::vector<Query> asked;
    std::vector<double*> targets;
    for (size_t q = 0; q < queries.size(); ++q) {
      if (model_.spec.zero_truncated && CountOf(queries[q]) == 0) {
        std::fill_n(columns[q], applied_.size, StatisticOf(queries[q]) == Statistic::kAtLeast);
      } else {
        asked.push_back(queries[q]);
        targets.push_back(columns[q]);
      }
      FillOthers(columns[q], CountOf(queries[q]) == 0 ? 1 : 0);
    }
    const auto use = [&](const Block& block, const double* answers) {
      BlockValues chances;
      for (size_t q = 0; q < targets.size(); ++q) {
        block::Exp(answers + q * kBlockRows, chances.data());
        for (double& chance : chances) chance = std::min(chance, 1.0);
        Store(block, chances, targets[q]);
      }
    };
    if (asked.empty()) return;
    Visit(applied_.frame, {.questions = Questions::ForAll(asked), .use = use}, targets);
  }

  void Quantiles(Outputs columns) {
    // The search would take seconds to give up on a row whose mean is beyond all counts.
    Frame frame = applied_.frame;
    frame.rows = DropRows(frame.rows, [&](const RowBatch& batch, uint8_t* drop) {
      for (size_t i = 0; i < batch.rows.size; ++i)
        drop[i] = out_[0][batch.rows[i]] <= kMaxCount ? 0 : 1;
    });
    for (double* column : columns) {
      std::fill_n(column, applied_.size, NAN);
      FillOthers(column, 0);
    }
    FindQuantiles(fitted_, frame, applied_.size, options_.quantiles, columns);
    may_have_gaps_ = true;
  }

  void CountExtremeRows() {
    for (size_t i = 0; i < applied_.frame.rows.size(); ++i) {
      if (HasGap(applied_.frame.rows[i], out_.first(taken_))) ++gaps_.extreme;
    }
  }

  static bool HasGap(size_t row, Outputs columns) {
    return std::ranges::any_of(columns, [&](double* column) { return std::isnan(column[row]); });
  }

  void Compare() {
    for (double* column : out_.subspan(taken_)) std::fill_n(column, applied_.size, NAN);
    if (options_.log_likelihood) LogLikelihood(Take(1));
    if (options_.residuals) Residuals(Take(3));
    // The last column is missing only where there was nothing to compare.
    for (size_t row = 0; row < applied_.size; ++row) {
      if (std::isnan(out_.back()[row]) && !std::isnan(out_[0][row])) ++gaps_.unobserved;
    }
  }

  // Calls use(row, count) where the count is 0 for certain, and a valid one was observed.
  void ForCertainRows(const std::function<void(size_t, double)>& use) const {
    const Frame& observed = *applied_.observed;
    for (size_t row = 0; row < applied_.size; ++row) {
      if (!IsCertainZero(model_, applied_.states.get()[row])) continue;
      const double count = observed.counts->At(row);
      const bool weighs = !observed.weights || observed.weights->At(row) > 0;
      if (weighs && count >= 0 && count == std::floor(count)) use(row, count);
    }
  }

  void LogLikelihood(Outputs columns) {
    const auto use = [&](const Block& block, const double* answers) {
      BlockValues terms;
      std::copy_n(answers, kBlockRows, terms.begin());
      block.Weigh(terms.data());
      Store(block, terms, columns[0]);
    };
    Visit(*applied_.observed,
          {.questions = Questions::Observed(), .use = use, .probabilities = fitted_.probabilities},
          columns);
    ForCertainRows([&](size_t row, double count) { columns[0][row] = count > 0 ? -INFINITY : 0; });
  }

  void Residuals(Outputs columns) {
    const auto share = [&](size_t row) {
      return SplitMix(SeedFor(options_.seed, first_row_ + row)).Uniform();
    };
    const auto use = [&](const Block& block, const double* answers) {
      BlockCodes observed;
      block.ReadObserved(observed.data());
      for (size_t r = 0; r < block.size(); ++r) {
        const size_t row = block.table_rows()[r];
        const CountPlace place = PlaceOf(model_, observed[r], answers, r);
        columns[2][row] = place.QuantileResidual(share(row));
        if (place.censored) continue;
        columns[0][row] = CountOf(observed[r]) - out_[0][row];
        columns[1][row] = columns[0][row] == 0 ? 0 : columns[0][row] / std::sqrt(out_[1][row]);
      }
    };
    Visit(*applied_.observed, {.questions = PlaceQuestions(model_), .use = use}, columns);
    ForCertainRows([&](size_t row, double count) {
      columns[0][row] = count;
      columns[1][row] = count > 0 ? INFINITY : 0;
      columns[2][row] = count > 0 ? INFINITY : NormalQuantileOfLog(std::log(share(row)));
    });
  }

  const AppliedModel& fitted_;
  const Model& model_;
  const PredictOptions& options_;
  const AppliedRecipe applied_;
  size_t first_row_;  // Among the rows of all ranks.
  Outputs out_;
  size_t taken_ = 0;
  Gaps gaps_;
  std::atomic<bool> may_have_gaps_ = false;
};

}  // namespace

std::vector<std::string> PredictionNames(const PredictOptions& options) {
  std::vector<std::string> names = {"mean", "variance"};
  if (options.std_error) names.emplace_back("mean_std_error");
  for (const Query query : ProbabilityQueries(options)) {
    const bool exactly = StatisticOf(query) == Statistic::kExactly;
    names.push_back(fmt::format("{}{}", exactly ? "p" : "at_least_", CountOf(query)));
  }
  for (const double level : options.quantiles) names.push_back(fmt::format("q{}", level));
  if (options.log_likelihood) names.emplace_back("log_likelihood");
  if (options.residuals) {
    names.insert(names.end(), {"response_residual", "pearson_residual", "quantile_residual"});
  }
  return names;
}

Gaps PredictRows(const AppliedModel& fitted, const Table& table, const PredictOptions& options,
                 size_t first, size_t size, std::span<double* const> out) {
  return RangePredictor(fitted, table, options, first, size, out).Run();
}

}  // namespace renewfit
