#include "solvers/diagnostics/frequencies.h"

#include <fmt/format.h>
#include <boost/iterator/counting_iterator.hpp>

#include <algorithm>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/base/math/boost_math.h"
#include "engine/likelihood/likelihood.h"
#include "engine/likelihood/pass/row_gradient.h"
#include "engine/model/frame/frame_rows.h"
#include "engine/table/batches/sample.h"

namespace renewfit {
namespace {

// Cells are handled through the events N >= start, for every start but the first. The first
// question is the observed count.
Questions TailQuestions(std::span<const int64_t> starts) {
  return {static_cast<int>(starts.size()), [starts](int k, const Block& block, Query* queries) {
            if (k == 0) return block.ReadObserved(queries);
            std::fill_n(queries, kBlockRows, MakeQuery(Statistic::kAtLeast, starts[k]));
          }};
}

// The chance that each row's count reaches `start`, given what was observed.
void ObservedTail(const BlockQueries& observed, const double* log_observed, uint64_t start,
                  const double* log_tail, BlockValues& out) {
  for (size_t r = 0; r < kBlockRows; ++r) {
    out[r] = CountOf(observed[r]) >= start ? 1 : 0;
    if (StatisticOf(observed[r]) == Statistic::kAtLeast && CountOf(observed[r]) < start) {
      out[r] = std::exp(log_tail[r] - log_observed[r]);
    }
  }
}

// The weight of the rows whose count is at most `count`.
double WeightUpTo(const CheckedFit& fitted, double count) {
  const Frame& frame = fitted.frame;
  const auto add = [&](const RowBatch& batch, double* sum) {
    BatchOf<double> count_scratch, weight_scratch;
    const double* counts = frame.counts->Read(batch.rows, count_scratch.data());
    const double* weights = WeightsOf(frame, batch, weight_scratch.data());
    for (size_t i = 0; i < batch.rows.size; ++i) *sum += counts[i] <= count ? weights[i] : 0;
  };
  return fitted.set_aside + SumBatches(frame.rows, 1, *frame.ranks, add)[0];
}

// Both tests of fit take each unit of weight for an independent observation.
bool CanBeTested(const CheckedFit& fitted) {
  return !fitted.model.spec.has_sampling_weights() && fitted.model.spec.subject.empty();
}

ChiSquaredTest TestOf(double statistic, int degrees_of_freedom) {
  if (degrees_of_freedom < 1) return {statistic};
  return {statistic, degrees_of_freedom,
          std::isfinite(statistic) ? ChiSquaredTail(statistic, degrees_of_freedom) : 0};
}

// For each of the `tails` residuals, its products with: each score, each residual, and 1. One more
// such row has the sums of the scores.
std::vector<double> ResidualProducts(const CheckedFit& fitted, std::span<const int64_t> starts) {
  const size_t scores = fitted.coefficients.size();
  const size_t tails = starts.size() - 1;
  const size_t width = scores + tails + 1;
  const size_t stride = kBlockRows * (1 + fitted.model.parameters.size());
  const auto add = [&](const AnsweredBlock& rows, double* sums) {
    BlockQueries observed;
    rows.block.ReadObserved(observed.data());
    std::vector<BlockValues> residuals(tails), weighted(tails);
    for (size_t k = 0; k < tails; ++k) {
      const double* log_tail = rows.answers + (k + 1) * stride;
      ObservedTail(observed, rows.answers, starts[k + 1], log_tail, residuals[k]);
      block::Exp(log_tail, weighted[k].data());
      block::AddScaled(-1, weighted[k].data(), residuals[k].data());
      block::Multiply(residuals[k].data(), rows.weights, weighted[k].data());
      for (size_t j = 0; j <= k; ++j) {
        sums[k * width + scores + j] += BlockDot(weighted[k].data(), residuals[j].data());
      }
      sums[k * width + scores + tails] += block::Sum(weighted[k].data());
    }
    RowGradient gradient(rows.plan);
    for (size_t r = 0; r < rows.block.size(); ++r) {
      const auto entries = gradient.Of(rows.block, rows.answers + kBlockRows, r);
      for (size_t k = 0; k <= tails; ++k) {
        const double factor = k < tails ? weighted[k][r] : rows.weights[r];
        for (const auto& [index, score] : entries) sums[k * width + index] += factor * score;
      }
    }
  };
  return SumAnswers(fitted, 1, TailQuestions(starts), (tails + 1) * width, add);
}

// Regresses a column of ones on other columns, which come one at a time, by Cholesky's method.
class StepwiseRegression {
 public:
  // `products` are the column's with each earlier one and with itself. Returns the sum of squares
  // that it explains beyond those, or nothing if less than `least_share` of it is new.
  std::optional<double> Add(std::span<const double> products, double sum, double least_share) {
    std::vector<double> row;
    double rest = products.back();
    for (size_t i = 0; i < kept_.size(); ++i) {
      const double known = std::inner_product(row.begin(), row.end(), factor_[i].begin(), 0.0);
      row.push_back((products[kept_[i]] - known) / factor_[i].back());
      rest -= row.back() * row.back();
      sum -= row.back() * projections_[i];
    }
    if (!(rest > least_share * products.back())) return std::nullopt;
    row.push_back(std::sqrt(rest));
    projections_.push_back(sum / row.back());
    kept_.push_back(products.size() - 1);
    factor_.push_back(std::move(row));
    return projections_.back() * projections_.back();
  }

 private:
  std::vector<size_t> kept_;
  std::vector<std::vector<double>> factor_;
  std::vector<double> projections_;
};

}  // namespace

std::string FrequencyCell::Label() const {
  if (!last) return fmt::format("{}+", first);
  return *last == first ? std::to_string(first) : fmt::format("{}-{}", first, *last);
}

std::vector<int64_t> ObservedCells(const CheckedFit& fitted) {
  const RowSample rows{.domain = {fitted.frame.rows, fitted.frame.counts->size()},
                       .ranks = fitted.frame.ranks};
  const boost::counting_iterator<int64_t> zero(0),
      end(static_cast<int64_t>(rows.Range(*fitted.frame.counts).most) + 1);
  const auto count_at = [&](double weight) {
    return *std::partition_point(zero, end,
                                 [&](int64_t count) { return WeightUpTo(fitted, count) < weight; });
  };
  // A stray count or two at either end get no cell of their own.
  const double total = WeightUpTo(fitted, INFINITY);
  const double stray = std::min(2.5, total / 1000);
  const int64_t low = count_at(stray);
  const int64_t high = std::min(std::max(count_at(total - stray), low + 1),
                                fitted.model.spec.censor_at.value_or(fitted.model.max_count()));
  std::vector<int64_t> starts = {fitted.model.min_count()};
  for (int64_t start = std::max(std::min(low, high), starts[0] + 1); start <= high;
       start += std::max({int64_t{1}, (start - low) / 8, (high - low) / 10'000})) {
    starts.push_back(start);
  }
  return starts;
}

std::vector<FrequencyCell> TallyFrequencies(const CheckedFit& fitted,
                                            std::span<const int64_t> starts) {
  const auto add = [&](const AnsweredBlock& rows, double* sums) {
    BlockQueries observed;
    rows.block.ReadObserved(observed.data());
    sums[0] = sums[1] += block::Sum(rows.weights);
    BlockValues tail;
    for (size_t k = 1; k < starts.size(); ++k) {
      ObservedTail(observed, rows.answers, starts[k], rows.answers + k * kBlockRows, tail);
      sums[2 * k] += BlockDot(tail.data(), rows.weights);
      block::Exp(rows.answers + k * kBlockRows, tail.data());
      sums[2 * k + 1] += BlockDot(tail.data(), rows.weights);
    }
  };
  const std::vector<double> tails =
      SumAnswers(fitted, 0, TailQuestions(starts), 2 * starts.size() + 2, add);
  std::vector<FrequencyCell> cells(starts.size());
  for (size_t k = 0; k < cells.size(); ++k) {
    const double aside = k == 0 ? fitted.set_aside : 0;
    cells[k].first = starts[k];
    if (k + 1 < cells.size()) cells[k].last = starts[k + 1] - 1;
    cells[k].observed = aside + std::max(tails[2 * k] - tails[2 * k + 2], 0.0);
    cells[k].expected = aside + std::max(tails[2 * k + 1] - tails[2 * k + 3], 0.0);
  }
  return cells;
}

std::vector<FrequencyCell> JoinSparseCells(std::span<const FrequencyCell> cells) {
  constexpr double kLeastExpected = 5;
  double remaining = 0;
  for (const FrequencyCell& cell : cells) remaining += cell.expected;
  std::vector<FrequencyCell> joined;
  for (const FrequencyCell& cell : cells) {
    if (joined.empty() || std::min(joined.back().expected, remaining) >= kLeastExpected) {
      joined.push_back({cell.first});
    }
    joined.back().last = cell.last;
    joined.back().observed += cell.observed;
    joined.back().expected += cell.expected;
    remaining -= cell.expected;
  }
  return joined;
}

ChiSquaredTest PearsonTest(const CheckedFit& fitted, std::span<const FrequencyCell> cells) {
  if (!CanBeTested(fitted)) return {};
  double statistic = 0;
  for (const FrequencyCell& cell : cells) {
    const double gap = cell.observed - cell.expected;
    if (gap != 0) statistic += gap * gap / cell.expected;
  }
  // The coefficients were not fitted to a sample, so they cost it nothing.
  const auto is_fitted = [&](const Parameter& p) { return !p.fixed && !fitted.extent.sampled; };
  const auto estimated = std::ranges::count_if(fitted.model.parameters, is_fitted);
  return TestOf(statistic, static_cast<int>(std::ssize(cells) - 1 - estimated));
}

ChiSquaredTest ConditionalMomentTest(const CheckedFit& fitted, const FitResult& fit,
                                     std::span<const FrequencyCell> cells) {
  if (!CanBeTested(fitted)) return {};
  std::vector<int64_t> starts;
  for (const FrequencyCell& cell : cells) starts.push_back(cell.first);
  const size_t scores = fitted.coefficients.size();
  const size_t tails = starts.size() - 1;
  const size_t width = scores + tails + 1;
  const std::vector<double> products = ResidualProducts(fitted, starts);
  Likelihood likelihood(fitted.model, fitted.frame);
  const Eigen::MatrixXd score_products = likelihood.ScoreProducts(fitted.coefficients).Dense();

  StepwiseRegression regression;
  for (size_t i = 0; i < scores; ++i) {
    const Coefficient& coefficient = fit.coefficients[i];
    if (coefficient.state != CoefficientState::kEstimated) continue;
    if (regression.Add({score_products.col(i).data(), i + 1}, products[tails * width + i], 1e-13))
      continue;
    const auto is_number = [&](const DenseColumn& column) {
      return column.values && column.coefficient == static_cast<int>(i);
    };
    if (!fitted.extent.sampled && std::ranges::any_of(likelihood.plan().dense, is_number)) {
      throw NumericalError(fmt::format("the score of {} is nearly collinear with others; centre it",
                                       coefficient.name));
    }
  }
  double statistic = 0;
  int degrees_of_freedom = 0;
  for (size_t k = 0; k < tails; ++k) {
    const double* row = &products[k * width];
    if (const auto explained = regression.Add({row, scores + k + 1}, row[width - 1], 1e-8)) {
      statistic += *explained;
      ++degrees_of_freedom;
    }
  }
  return TestOf(statistic, degrees_of_freedom);
}

}  // namespace renewfit
