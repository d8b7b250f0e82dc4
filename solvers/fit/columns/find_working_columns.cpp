// A Cholesky factorisation of the columns' products, taken in order. Its pivot is the share of a
// column that earlier ones leave unexplained. A small pivot has lost its digits to rounding, so the
// residual is then computed from the rows themselves.
#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/likelihood/pass/accumulator.h"
#include "engine/table/batches/batches.h"
#include "solvers/fit/columns/working_columns.h"

namespace renewfit {
namespace {

// Shares of a column's sum of squares.
constexpr double kSoundPivot = 1e-7;
constexpr double kAliasedLevelPivot = 1e-12;
// A residual this small beside the terms that cancel to give it is their rounding error.
constexpr double kAliasedResidual = 1e-12;
// A term this small beside the largest is no part of an alias, but the error of solving for it.
constexpr double kSolvingError = 1e-9;

Sums SumProducts(const Model& model, const Frame& frame, int order, const RowTerms& terms) {
  std::optional<Sums> sums =
      SumRanks(*frame.ranks, SumRows(model, frame, PassPlan(frame), order, terms));
  if (!sums) throw DataError("a covariate is too large to square; rescale it");
  return std::move(*sums);
}

// Whether the parameter acts on later waits alone. Only a modified process has such. Where counts
// are censored at 1 no row tells of it, which is for the conclusion to refuse and no cause to drop
// it.
bool IsOfLaterWaits(const Model& model, int parameter) {
  return model.parameters[parameter].waits == Waits::kLater && model.spec.censor_at != 1;
}

// Writes 1 for each row whose likelihood depends on the parameter, else 0. A count of 0 or of at
// least 1 is settled by the first wait.
void MarkRowsThatTell(const Model& model, int parameter, bool events_only, const Block& block,
                      double* out) {
  if (!events_only && !IsOfLaterWaits(model, parameter)) return block::Fill(1, out);
  BlockQueries observed;
  block.ReadObserved(observed.data());
  std::ranges::transform(observed, out, [events_only](Query query) {
    return CountOf(query) > (!events_only && StatisticOf(query) == Statistic::kAtLeast ? 1 : 0);
  });
}

// The weight of those rows. Where there are none it is 1, and the parameter's products stay 0.
double WeightThatTells(const Model& model, int parameter, Frame frame) {
  frame.designs.assign(frame.designs.size(), {});
  const Sums sums = SumProducts(model, frame, 0, [&](Block& block, double* channels) {
    MarkRowsThatTell(model, parameter, false, block, channels);
    return true;
  });
  return sums.value > 0 ? sums.value : 1;
}

// Sets the means and products of each parameter's columns over those of `rows` that tell of it.
// Returns their weight, by coefficient.
Eigen::VectorXd Measure(const Model& model, const RowSet& rows, WorkingColumns& working) {
  Frame frame = working.frame;
  frame.rows = rows;
  const int parameters = static_cast<int>(model.parameters.size());
  Sums sums = SumProducts(model, frame, 2, [&](Block& block, double* channels) {
    for (int c = 0; c < ChannelCount(parameters, 2); ++c) {
      block::Fill(c == 0 ? 1 : 0, channels + c * kBlockRows);
    }
    for (int p = 0; p < parameters; ++p) {
      double* marks = channels + FirstChannel(p) * kBlockRows;
      MarkRowsThatTell(model, p, working.events_only, block, marks);
      std::copy_n(marks, kBlockRows, channels + SecondChannel(parameters, p, p) * kBlockRows);
    }
    return true;
  });
  Eigen::VectorXd weights(working.size());
  double later_weight = 0;  // The same rows tell of every parameter of the later waits.
  for (int p = 0; p < parameters; ++p) {
    const bool later = IsOfLaterWaits(model, p);
    if (later && later_weight == 0) later_weight = WeightThatTells(model, p, frame);
    weights.segment(working.first[p], working.first[p + 1] - working.first[p])
        .fill(later ? later_weight : sums.value);
  }
  working.mean = Eigen::VectorXd::Map(sums.gradient.data(), working.size()).cwiseQuotient(weights);
  working.gram = -std::move(sums.information).Dense();
  working.gram.array().colwise() /= weights.array();
  working.user_size = working.gram.diagonal().cwiseSqrt();
  // Penalised columns may be collinear, but a step along any of them must count as a movement.
  for (int j = 0; j < working.size(); ++j) {
    if (working.penalised[j]) working.gram(j, j) = std::max(working.gram(j, j) * (1 + 1e-8), 1e-20);
  }
  working.mean_weight = sums.value / static_cast<double>(RowsOfAllRanks(rows, *frame.ranks));
  return weights;
}

bool IsSound(const WorkingColumns& working) {
  std::vector<int> columns;
  for (int j = 0; j < working.size(); ++j) {
    if (working.free[j] && !working.penalised[j]) columns.push_back(j);
  }
  const Eigen::MatrixXd gram = working.gram(columns, columns);
  const Eigen::LLT<Eigen::MatrixXd> factor(gram);
  return factor.info() == Eigen::Success &&
         (factor.matrixLLT().diagonal().array().square() > kSoundPivot * gram.diagonal().array())
             .all();
}

class Repair {
 public:
  Repair(const Model& model, const Eigen::VectorXd& weights, WorkingColumns& working, int& passes)
      : model_(model),
        weights_(weights),
        working_(working),
        passes_(passes),
        upper_(Eigen::MatrixXd::Zero(working.size(), working.size())) {}

  void Run() {
    for (int j = 0; j < working_.size(); ++j) {
      if (working_.free[j] && working_.penalised[j]) continue;
      if (working_.free[j] && Settle(j)) {
        kept_.push_back(j);
      } else {
        working_.Drop(j);
      }
    }
  }

 private:
  // Extends the factor by column j, unless that is aliased.
  bool Settle(int j) {
    const auto count = static_cast<Eigen::Index>(kept_.size());
    const auto earlier = upper_.topLeftCorner(count, count).triangularView<Eigen::Upper>();
    double rounding = 0;
    for (int round = 0; round < 4; ++round) {
      const Eigen::VectorXd explained = earlier.transpose().solve(working_.gram(kept_, j).eval());
      const double square = working_.gram(j, j);
      const double pivot = square - explained.squaredNorm();
      const bool aliased = square == 0 || (round > 0 && pivot <= rounding * rounding) ||
                           (working_.indicator[j] && pivot < kAliasedLevelPivot * square);
      if (!aliased && pivot > kSoundPivot * square) {
        upper_.col(count).head(count) = explained;
        upper_(count, count) = std::sqrt(pivot);
        return true;
      }
      Eigen::VectorXd amounts = Eigen::VectorXd::Zero(working_.size());
      amounts(kept_) = -earlier.solve(explained).eval();
      if (aliased) {
        KeepAlias(j, amounts);
        return false;
      }
      Substitute(j, amounts);
      Eigen::VectorXd terms = Eigen::VectorXd::Unit(working_.size(), j);
      working_.ToUser(terms);
      rounding = kAliasedResidual * terms.cwiseProduct(working_.user_size).cwiseAbs().maxCoeff();
    }
    return false;
  }

  void KeepAlias(int j, Eigen::VectorXd direction) {
    direction[j] = 1;
    working_.ToUser(direction);
    const Eigen::ArrayXd terms = direction.cwiseProduct(working_.user_size).cwiseAbs();
    // A column that is 0 in all rows has no size to go by.
    if (const double largest = terms.maxCoeff(); largest > 0) {
      direction = (terms > kSolvingError * largest).select(direction / largest, 0.0);
    }
    working_.aliases[j].assign(direction.begin(), direction.end());
  }

  // Replaces column j by itself plus `amounts` of the others.
  void Substitute(int j, const Eigen::VectorXd& amounts) {
    const int parameter = working_.parameter[j];
    Frame& frame = working_.frame;
    const size_t length = frame.rows.size() == 0 ? 0 : frame.rows[frame.rows.size() - 1] + 1;
    const std::shared_ptr<double> values = AllocateArray<double>(length);
    const Eigen::VectorXd combination = amounts + Eigen::VectorXd::Unit(working_.size(), j);
    const PlannedCoefficients planned(PassPlan(frame),
                                      {combination.data(), static_cast<size_t>(working_.size())});
    const int parameters = static_cast<int>(model_.parameters.size());
    const Sums sums = SumProducts(model_, frame, 1, [&](Block& block, double* channels) {
      for (int p = 0; p < parameters; ++p) block::Fill(0, channels + FirstChannel(p) * kBlockRows);
      double* residual = channels + FirstChannel(parameter) * kBlockRows;
      block.ComputePredictor(parameter, planned, residual);
      for (size_t r = 0; r < block.size(); ++r) values.get()[block.table_rows()[r]] = residual[r];
      MarkRowsThatTell(model_, parameter, working_.events_only, block, channels);
      block::Multiply(channels, residual, residual);
      block::Multiply(residual, residual, channels);
      return true;
    });
    ++passes_;
    working_.gram.col(j) =
        Eigen::VectorXd::Map(sums.gradient.data(), working_.size()) / weights_[j];
    working_.gram(j, j) = sums.value / weights_[j];
    working_.gram.row(j) = working_.gram.col(j).transpose().eval();
    working_.mean[j] = working_.mean.dot(combination);
    working_.indicator[j] = false;
    working_.substitutions.push_back({j, amounts});
    working_.Drop(j);
    working_.free[j] = true;
    frame.designs[parameter].parts.push_back(
        {Column::Numeric("residual", Storage::kFloat64, values, length),
         {},
         {j - working_.first[parameter]}});
  }

  const Model& model_;
  const Eigen::VectorXd& weights_;
  WorkingColumns& working_;
  int& passes_;
  Eigen::MatrixXd upper_;
  std::vector<int> kept_;
};

}  // namespace

WorkingColumns FindWorkingColumns(const Model& model, const Frame& frame,
                                  std::span<const RowSet> samples, int& passes, bool events_only) {
  WorkingColumns working{.frame = frame, .events_only = events_only};
  for (const Design& design : frame.designs) {
    const int start = working.size();
    for (const DesignCoefficient& coefficient : design.coefficients) {
      working.parameter.push_back(static_cast<int>(working.first.size()));
      working.free.push_back(!coefficient.no_events);
      working.penalised.push_back(coefficient.penalised);
    }
    working.indicator.resize(working.size());
    for (const DesignPart& part : design.parts) {
      for (const int index : part.coefficient) {
        if (index >= 0) working.indicator[start + index] = part.codes && !part.values;
      }
    }
    working.first.push_back(start);
  }
  working.first.push_back(working.size());

  for (const RowSet& sample : samples) {
    Measure(model, sample, working);
    if (IsSound(working)) return working;
  }
  const Eigen::VectorXd weights = Measure(model, frame.rows, working);
  ++passes;
  if (!IsSound(working)) Repair(model, weights, working, passes).Run();
  return working;
}

}  // namespace renewfit
