// A Cholesky factorisation of the columns' products, taken in order. Its pivot is the share of a
// column that earlier ones leave unexplained. A small pivot has lost its digits to rounding, so the
// residual is then computed from the rows themselves.
#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/design/rows/batches.h"
#include "engine/pass/accumulator.h"
#include "solvers/basis/basis.h"

namespace renewfit {
namespace {

// Shares of a column's sum of squares.
constexpr double kSoundPivot = 1e-7;
constexpr double kAliasedLevelPivot = 1e-12;
// A residual this small beside the terms that cancel to give it is their rounding error.
constexpr double kAliasedResidual = 1e-12;

Sums SumProducts(const Model& model, const Frame& frame, int order, const RowTerms& terms) {
  std::optional<Sums> sums =
      SumRanks(*frame.ranks, SumRows(model, frame, PassPlan(frame), order, terms));
  if (!sums) throw DataError("a covariate is too large to square; rescale it");
  return std::move(*sums);
}

// Sets the means and products of the columns over `rows`, and returns the total weight.
double Measure(const Model& model, const RowSet& rows, Basis& basis) {
  Frame frame = basis.frame;
  frame.rows = rows;
  const int parameters = static_cast<int>(model.parameters.size());
  const Sums sums = SumProducts(model, frame, 2, [&](Block& /*block*/, double* channels) {
    for (int c = 0; c < ChannelCount(parameters, 2); ++c)
      block::Fill(c <= parameters ? 1 : 0, channels + c * kBlockRows);
    for (int p = 0; p < parameters; ++p)
      block::Fill(1, channels + SecondChannel(parameters, p, p) * kBlockRows);
    return true;
  });
  basis.mean = Eigen::VectorXd::Map(sums.gradient.data(), basis.size()) / sums.value;
  basis.gram = Eigen::MatrixXd::Map(sums.hessian.data(), basis.size(), basis.size()) / sums.value;
  basis.user_size = basis.gram.diagonal().cwiseSqrt();
  basis.mean_weight = sums.value / static_cast<double>(RowsOfAllRanks(rows, *frame.ranks));
  return sums.value;
}

bool IsSound(const Basis& basis) {
  std::vector<int> columns;
  for (int j = 0; j < basis.size(); ++j) {
    if (basis.free[j]) columns.push_back(j);
  }
  const Eigen::MatrixXd gram = basis.gram(columns, columns);
  const Eigen::LLT<Eigen::MatrixXd> factor(gram);
  return factor.info() == Eigen::Success &&
         (factor.matrixLLT().diagonal().array().square() > kSoundPivot * gram.diagonal().array())
             .all();
}

class Repair {
 public:
  Repair(const Model& model, double weight, Basis& basis, int& passes)
      : model_(model),
        weight_(weight),
        basis_(basis),
        passes_(passes),
        upper_(Eigen::MatrixXd::Zero(basis.size(), basis.size())) {}

  void Run() {
    for (int j = 0; j < basis_.size(); ++j) {
      if (basis_.free[j] && Settle(j)) {
        kept_.push_back(j);
      } else {
        Remove(j);
        basis_.free[j] = false;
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
      const Eigen::VectorXd explained = earlier.transpose().solve(basis_.gram(kept_, j).eval());
      const double square = basis_.gram(j, j);
      const double pivot = square - explained.squaredNorm();
      if (square == 0 || (round > 0 && pivot <= rounding * rounding)) return false;
      if (basis_.indicator[j] && pivot < kAliasedLevelPivot * square) return false;
      if (pivot > kSoundPivot * square) {
        upper_.col(count).head(count) = explained;
        upper_(count, count) = std::sqrt(pivot);
        return true;
      }
      Eigen::VectorXd amounts = Eigen::VectorXd::Zero(basis_.size());
      amounts(kept_) = -earlier.solve(explained).eval();
      Substitute(j, amounts);
      Eigen::VectorXd terms = Eigen::VectorXd::Unit(basis_.size(), j);
      basis_.ToUser(terms);
      rounding = kAliasedResidual * terms.cwiseProduct(basis_.user_size).cwiseAbs().maxCoeff();
    }
    return false;
  }

  void Remove(int j) {
    const int parameter = basis_.parameter[j];
    for (DesignPart& part : basis_.frame.designs[parameter].parts) {
      std::ranges::replace(part.coefficient, j - basis_.first[parameter], -1);
    }
  }

  // Replaces column j by itself plus `amounts` of the others.
  void Substitute(int j, const Eigen::VectorXd& amounts) {
    const int parameter = basis_.parameter[j];
    Frame& frame = basis_.frame;
    const size_t length = frame.rows.size() == 0 ? 0 : frame.rows[frame.rows.size() - 1] + 1;
    const std::shared_ptr<double> values = AllocateArray<double>(length);
    const Eigen::VectorXd combination = amounts + Eigen::VectorXd::Unit(basis_.size(), j);
    const PlannedCoefficients planned(PassPlan(frame),
                                      {combination.data(), static_cast<size_t>(basis_.size())});
    const int parameters = static_cast<int>(model_.parameters.size());
    const Sums sums = SumProducts(model_, frame, 1, [&](Block& block, double* channels) {
      for (int p = 0; p < parameters; ++p) block::Fill(0, channels + FirstChannel(p) * kBlockRows);
      double* residual = channels + FirstChannel(parameter) * kBlockRows;
      block.ComputePredictor(parameter, planned, residual);
      for (size_t r = 0; r < block.size(); ++r) values.get()[block.table_rows()[r]] = residual[r];
      block::Multiply(residual, residual, channels);
      return true;
    });
    ++passes_;
    basis_.gram.col(j) = Eigen::VectorXd::Map(sums.gradient.data(), basis_.size()) / weight_;
    basis_.gram(j, j) = sums.value / weight_;
    basis_.gram.row(j) = basis_.gram.col(j).transpose().eval();
    basis_.mean[j] = basis_.mean.dot(combination);
    basis_.indicator[j] = false;
    basis_.substitutions.push_back({j, amounts});
    Remove(j);
    frame.designs[parameter].parts.push_back(
        {Column::Numeric("residual", Storage::kFloat64, values, length),
         {},
         {j - basis_.first[parameter]}});
  }

  const Model& model_;
  double weight_;
  Basis& basis_;
  int& passes_;
  Eigen::MatrixXd upper_;
  std::vector<int> kept_;
};

}  // namespace

Basis FindBasis(const Model& model, const Frame& frame, const RowSet& sample, int& passes) {
  Basis basis{frame};
  for (const Design& design : frame.designs) {
    const int start = basis.size();
    for (const DesignCoefficient& coefficient : design.coefficients) {
      basis.parameter.push_back(static_cast<int>(basis.first.size()));
      basis.free.push_back(!coefficient.no_events);
    }
    basis.indicator.resize(basis.size());
    for (const DesignPart& part : design.parts) {
      for (const int index : part.coefficient) {
        if (index >= 0) basis.indicator[start + index] = part.codes && !part.values;
      }
    }
    basis.first.push_back(start);
  }
  basis.first.push_back(basis.size());

  if (RowsOfAllRanks(sample, *frame.ranks) < RowsOfAllRanks(frame.rows, *frame.ranks)) {
    Measure(model, sample, basis);
    if (IsSound(basis)) return basis;
  }
  const double weight = Measure(model, frame.rows, basis);
  ++passes;
  if (!IsSound(basis)) Repair(model, weight, basis, passes).Run();
  return basis;
}

}  // namespace renewfit
