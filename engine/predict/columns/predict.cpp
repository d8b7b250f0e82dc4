#include "engine/predict/columns/predict.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "engine/base/math/boost_math.h"
#include "engine/base/random.h"
#include "engine/counts/curves/count_curves.h"
#include "engine/counts/curves/probabilities.h"
#include "engine/likelihood/pass/row_gradient.h"
#include "engine/predict/columns/quantiles.h"
#include "engine/predict/columns/range.h"
#include "engine/predict/history.h"
#include "engine/predict/residuals.h"

namespace renewfit {
namespace {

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

// Fills the gaps for a Poisson or negative binomial count. They arise where the variance is a small
// share of the squared mean, and there a count of 0 is too rare for truncation to matter.
void SetClosedFormVariances(const Model& model, const RowBlock& rows, BlockValues& variance) {
  for (size_t r = 0; r < kBlockRows; ++r) {
    const double mean = std::exp(rows.parameters[0][r] + rows.log_exposure[r]);
    double frailty = model.frailty ? std::exp(rows.parameters[*model.frailty][r]) : 0;
    if (model.has_linear_variance()) frailty /= mean;
    const double zero =
        model.zero ? model.parameters[*model.zero].ToNatural(rows.parameters[*model.zero][r]) : 0;
    const double exact = (1 - zero) * mean * (1 + (frailty + zero) * mean);
    if (std::isnan(variance[r]) && std::isfinite(exact)) variance[r] = exact;
  }
}

// The mean and the variance. Like each function that writes columns, it writes all rows of `out`,
// with NaN for those that it cannot predict.
void WriteMoments(PredictedRange& range, OutputColumns out) {
  const auto use = [&](const Block& block, const double* answers) {
    BlockValues mean, variance;
    block::Exp(answers, mean.data());
    block::Exp(answers + kBlockRows, variance.data());
    if (!FinishMoments(answers, mean, variance)) {
      range.may_have_gaps = true;
      const Model& model = range.fitted.model;
      if (model.has_closed_form() && range.history == nullptr)
        SetClosedFormVariances(model, block.rows(), variance);
    }
    StoreBlock(block, mean, out[0]);
    StoreBlock(block, variance, out[1]);
  };
  const Questions questions =
      Questions::ForAll({MakeQuery(Statistic::kMean, 0), MakeQuery(Statistic::kPairs, 0)});
  range.Visit(range.rows.frame, {.questions = questions, .use = use}, out);
  for (double* column : out) range.FillOthers(column, 0);
}

// Of the mean, by the delta method. The model has a covariance. The error of a random effect counts
// as independent of the coefficients'.
void WriteStdError(PredictedRange& range, OutputColumns out) {
  const AppliedModel& fitted = range.fitted;
  const bool finite = std::ranges::all_of(fitted.runaways, [](double size) { return size == 0; });
  const auto use = [&](const Block& block, const double* answers) {
    RowGradient gradient(block.plan());
    BlockValues errors{};
    for (size_t r = 0; r < block.size(); ++r) {
      const auto entries = gradient.Of(block, answers + FirstChannel(0) * kBlockRows, r);
      errors[r] = std::exp(answers[r]) * DeltaStdError(entries, fitted.covariance, fitted.runaways);
      if (std::isnan(errors[r]) && finite) range.may_have_gaps = true;
    }
    for (const Grouping& grouping : range.rows.frame.groupings) {
      BlockCodes levels;
      grouping.codes.ReadCodes(block.table_rows(), levels.data());
      for (size_t r = 0; grouping.std_errors && r < block.size(); ++r) {
        const double slope = std::exp(answers[r]) * answers[FirstChannel(0) * kBlockRows + r];
        errors[r] = std::hypot(errors[r], slope * grouping.std_errors.get()[levels[r]]);
      }
    }
    StoreBlock(block, errors, out[0]);
  };
  const Questions questions = Questions::ForAll({MakeQuery(Statistic::kMean, 0)});
  range.Visit(range.rows.frame, {.order = 1, .questions = questions, .use = use}, out);
  range.FillOthers(out[0], NAN);
}

// One column for each of `queries`, which ask for kExactly or kAtLeast.
void WriteProbabilities(PredictedRange& range, std::span<const Query> queries, OutputColumns out) {
  for (size_t q = 0; q < queries.size(); ++q)
    range.FillOthers(out[q], CountOf(queries[q]) == 0 ? 1 : 0);
  if (queries.empty()) return;
  const auto use = [&](const Block& block, const double* answers) {
    BlockValues chances;
    for (size_t q = 0; q < out.size(); ++q) {
      block::Exp(answers + q * kBlockRows, chances.data());
      for (double& chance : chances) chance = std::min(chance, 1.0);
      StoreBlock(block, chances, out[q]);
    }
  };
  range.Visit(range.rows.frame,
              {.questions = Questions::ForAll({queries.begin(), queries.end()}), .use = use}, out);
}

// Calls use(row, count) where the count is 0 for certain, and a valid one was observed.
void ForCertainRows(const PredictedRange& range, const std::function<void(size_t, double)>& use) {
  const Frame& observed = *range.rows.observed;
  for (size_t row = 0; row < range.rows.size; ++row) {
    if (!IsCertainZero(range.fitted.model, range.rows.states.get()[row])) continue;
    const double count = observed.counts->At(row);
    const bool weighs = !observed.weights || observed.weights->At(row) > 0;
    if (weighs && count >= 0 && std::isfinite(count) && count == std::floor(count)) use(row, count);
  }
}

// It includes the row's weight. This and the residuals need AppliedRecipe::observed.
void WriteLogLikelihood(PredictedRange& range, OutputColumns out) {
  std::fill_n(out[0], range.rows.size, NAN);
  const auto use = [&](const Block& block, const double* answers) {
    BlockValues terms;
    std::transform(answers, answers + kBlockRows, terms.begin(), UnlessRough);
    block.Weigh(terms.data());
    StoreBlock(block, terms, out[0]);
  };
  range.Visit(
      *range.rows.observed,
      {.questions = Questions::Observed(), .use = use, .probabilities = range.fitted.probabilities},
      out);
  ForCertainRows(range, [&](size_t row, double count) { out[0][row] = count > 0 ? -INFINITY : 0; });
}

// Response, Pearson and quantile residuals, from the columns of WriteMoments. The last are
// randomised by the seed and the row's place among all, of which the range starts at `first_row`.
void WriteResiduals(PredictedRange& range, OutputColumns moments, uint64_t seed, size_t first_row,
                    OutputColumns out) {
  const Model& model = range.fitted.model;
  for (double* column : out) std::fill_n(column, range.rows.size, NAN);
  const auto share = [&](size_t row) { return SplitMix(SeedFor(seed, first_row + row)).Uniform(); };
  const auto use = [&](const Block& block, const double* answers) {
    BlockQueries observed;
    block.ReadObserved(observed.data());
    for (size_t r = 0; r < block.size(); ++r) {
      const size_t row = block.table_rows()[r];
      const CountPlace place = PlaceOf(model, observed[r], answers, r);
      out[2][row] = place.QuantileResidual(share(row));
      if (place.censored) continue;
      out[0][row] = CountOf(observed[r]) - moments[0][row];
      out[1][row] = out[0][row] == 0 ? 0 : out[0][row] / std::sqrt(moments[1][row]);
    }
  };
  range.Visit(*range.rows.observed, {.questions = PlaceQuestions(model), .use = use}, out);
  ForCertainRows(range, [&](size_t row, double count) {
    out[0][row] = count;
    out[1][row] = count > 0 ? INFINITY : 0;
    out[2][row] = count > 0 ? INFINITY : NormalQuantileOfLog(std::log(share(row)));
  });
}

std::vector<Query> ProbabilityQueries(const PredictOptions& options) {
  std::vector<Query> queries;
  for (int m = 0; m <= options.max_count.value_or(-1); ++m) {
    queries.push_back(MakeQuery(Statistic::kExactly, m));
  }
  for (const int m : options.at_least) queries.push_back(MakeQuery(Statistic::kAtLeast, m));
  return queries;
}

size_t RowsWithGaps(const RowSet& rows, OutputColumns columns) {
  size_t count = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto is_missing = [row = rows[i]](double* column) { return std::isnan(column[row]); };
    if (std::ranges::any_of(columns, is_missing)) ++count;
  }
  return count;
}

}  // namespace

std::vector<std::string> PredictionNames(const PredictOptions& options) {
  std::vector<std::string> names = {"mean", "variance"};
  if (options.history) names.emplace_back("multiplier");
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
  PredictedRange range{
      fitted, fitted.Apply(table, {options.unseen, options.needs_response(), first, size})};
  range.history = options.history.get();
  range.first_row = first;
  Gaps gaps = GapsOf(fitted.model, range.rows);
  size_t taken = 0;
  const auto take = [&](size_t count) {
    return out.subspan(std::exchange(taken, taken + count), count);
  };
  WriteMoments(range, take(2));
  if (options.history) {
    double* multipliers = take(1)[0];
    for (size_t row = 0; row < size; ++row)
      multipliers[row] = options.history->Multiplier(first + row);
  }
  if (options.std_error) WriteStdError(range, take(1));
  const std::vector<Query> queries = ProbabilityQueries(options);
  WriteProbabilities(range, queries, take(queries.size()));
  if (!options.quantiles.empty()) {
    WriteQuantiles(range, out[0], options.quantiles, take(options.quantiles.size()));
  }
  if (range.may_have_gaps) gaps.extreme = RowsWithGaps(range.rows.frame.rows, out.first(taken));
  if (!options.needs_response()) return gaps;

  if (options.log_likelihood) WriteLogLikelihood(range, take(1));
  if (options.residuals) {
    WriteResiduals(range, out.first(2), options.seed, table.rows_before + first, take(3));
  }
  // The last column is missing only where there was nothing to compare.
  for (size_t row = 0; row < size; ++row) {
    if (std::isnan(out.back()[row]) && !std::isnan(out[0][row])) ++gaps.unobserved;
  }
  return gaps;
}

}  // namespace renewfit
