#include "solvers/fit/maximise/newton_step.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <cmath>

#include "engine/base/errors.h"

namespace renewfit {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Less information than this, a standard error of a million, is rounding.
constexpr double kLeastInformation = 1e-12;

struct Factor {
  MatrixXd lower;
  bool exact;
  double weakest;  // The least information in any direction, beside the metric.
};

// Where the likelihood bends upwards, the size of its curvature still tells how far to step. So
// each direction gets that size, or more where the step would pass the reach.
Factor ConcaveFactor(const MatrixXd& information, const MatrixXd& metric, const VectorXd& gradient,
                     double reach) {
  const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> spectrum(information, metric);
  const VectorXd sizes = spectrum.eigenvalues().cwiseAbs();
  const VectorXd slopes = (spectrum.eigenvectors().transpose() * gradient).cwiseAbs();
  const VectorXd curvatures = sizes.cwiseMax(slopes / reach).cwiseMax(kLeastInformation);
  // A QR factorisation gives the triangle without squaring the condition number.
  const Eigen::HouseholderQR<MatrixXd> root(curvatures.cwiseSqrt().asDiagonal() *
                                            spectrum.eigenvectors().transpose() * metric);
  if (!root.matrixQR().allFinite()) throw NumericalError("the Hessian cannot be factorised");
  return {root.matrixQR().triangularView<Eigen::Upper>().transpose(),
          curvatures == spectrum.eigenvalues(), sizes.minCoeff()};
}

}  // namespace

NewtonStep::NewtonStep(const Information& information, const VectorXd& gradient,
                       const MatrixXd& metric, FreeSet free, const MatrixXd& held, double reach)
    : free_(std::move(free)),
      all_(metric.rows()),
      held_(held(free_.indices, Eigen::all)),
      lower_(information.Block(free_.indices)) {
  for (int k = 0; k < held_.cols(); ++k) {
    held_.col(k) -= held_.leftCols(k) * (held_.leftCols(k).transpose() * held_.col(k)).eval();
    held_.col(k).normalize();
  }
  // The held directions get an information of their own and no gradient, so no step takes them.
  MatrixXd scale = metric(free_.indices, free_.indices);
  for (MatrixXd* matrix : {&lower_, &scale}) {
    if (held_.cols() == 0) break;
    Project(*matrix);
    matrix->transposeInPlace();
    Project(*matrix);
    *matrix += held_ * held_.transpose();
  }
  const int first = free_.time_scales;
  const int shapes = free_.size() - first;
  VectorXd slope = gradient(free_.indices);
  Project(slope);
  const Eigen::LLT<MatrixXd> plain(lower_.topLeftCorner(first, first));
  const bool usual = plain.info() == Eigen::Success && (reach == kFullReach || first == 0);
  const auto [head, exact, weakest] =
      usual ? Factor{plain.matrixL(), true, INFINITY}
            : ConcaveFactor(lower_.topLeftCorner(first, first), scale.topLeftCorner(first, first),
                            slope.head(first), reach);
  exact_ = exact;
  weakest_ = weakest;
  lower_.topLeftCorner(first, first) = head;
  if (shapes > 0) {
    // What is left for the shapes is their profile likelihood.
    const auto triangle = head.triangularView<Eigen::Lower>();
    const MatrixXd coupling = triangle.solve(lower_.topRightCorner(first, shapes)).transpose();
    const Factor profile =
        ConcaveFactor(lower_.bottomRightCorner(shapes, shapes) - coupling * coupling.transpose(),
                      scale.bottomRightCorner(shapes, shapes),
                      slope.tail(shapes) - coupling * triangle.solve(slope.head(first)), reach);
    lower_.bottomRows(shapes) << coupling, profile.lower;
    exact_ = exact_ && profile.exact;
    weakest_ = std::min(weakest_, profile.weakest);
  }
  const VectorXd whitened = Whiten(gradient);
  step_ = Unwhiten(whitened);
  distance_ = whitened.norm();
}

void NewtonStep::Project(Eigen::Ref<MatrixXd> columns) const {
  if (held_.cols() > 0) columns -= held_ * (held_.transpose() * columns).eval();
}

VectorXd NewtonStep::Whiten(const VectorXd& gradient) const {
  VectorXd own = gradient(free_.indices);
  Project(own);
  return lower_.triangularView<Eigen::Lower>().solve(own);
}

VectorXd NewtonStep::Unwhiten(const VectorXd& step) const {
  VectorXd own = lower_.triangularView<Eigen::Lower>().transpose().solve(step);
  Project(own);
  VectorXd full = VectorXd::Zero(all_);
  full(free_.indices) = own;
  return full;
}

MatrixXd NewtonStep::Inverse() const {
  MatrixXd root = MatrixXd::Identity(free_.size(), free_.size());
  Project(root);
  lower_.triangularView<Eigen::Lower>().solveInPlace(root);
  MatrixXd inverse = MatrixXd::Zero(all_, all_);
  inverse(free_.indices, free_.indices) = (root.transpose() * root).eval();
  return inverse;
}

}  // namespace renewfit
