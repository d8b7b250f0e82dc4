// The information: minus the second derivatives of a sum over rows, in the coefficients.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace renewfit {

// A symmetric matrix that offers operations and not its elements, so that callers do not depend on
// how it is stored. The solvers factorise it in solvers/fit/maximise/newton_step.h.
class Information {
 public:
  Information() = default;
  explicit Information(Eigen::MatrixXd dense) : dense_(std::move(dense)) {}

  bool empty() const { return dense_.size() == 0; }
  // The squared length of a step, in standard errors.
  double Square(const Eigen::VectorXd& step) const { return step.dot(dense_ * step); }
  Information Scaled(double factor) const { return Information(dense_ * factor); }
  // Among some coefficients, or among all, as a dense matrix.
  Eigen::MatrixXd Block(const std::vector<int>& among) const { return dense_(among, among); }
  Eigen::MatrixXd Dense() && { return std::move(dense_); }

  void Add(const Eigen::MatrixXd& more) { dense_ += more; }
  void AddToDiagonal(int index, double amount) { dense_(index, index) += amount; }
  // Adds L R' + R L', where both have few columns.
  void AddProducts(const Eigen::MatrixXd& left, const Eigen::MatrixXd& right) {
    for (Eigen::Index c = 0; c < left.cols(); ++c) {
      dense_.noalias() += left.col(c) * right.col(c).transpose();
      dense_.noalias() += right.col(c) * left.col(c).transpose();
    }
  }
  // Adds coefficients that have no information, up to `size` in all.
  void Extend(Eigen::Index size) {
    if (size > dense_.rows()) dense_.conservativeResizeLike(Eigen::MatrixXd::Zero(size, size));
  }
  // `pull` turns each column, as a gradient in the old variables, into one in the new.
  void ChangeVariables(const std::function<void(Eigen::Ref<Eigen::MatrixXd>)>& pull) {
    pull(dense_);
    dense_.transposeInPlace();
    pull(dense_);
  }

  // The information of several sets of rows has the sum of their numbers.
  std::span<double> numbers() { return {dense_.data(), static_cast<size_t>(dense_.size())}; }

 private:
  Eigen::MatrixXd dense_;
};

}  // namespace renewfit
