#include "solvers/net/lasso.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "engine/base/workspace.h"

namespace renewfit {
namespace {

class Descent {
 public:
  explicit Descent(LassoProblem& problem)
      : problem_(problem),
        information_(problem.information),
        x_(problem.from),
        slope_(problem.slope) {}

  // Returns the square of its longest move, in standard errors.
  double Sweep() {
    double longest = 0;
    for (int j = 0; j < x_.size(); ++j) {
      if (problem_.low[j] == problem_.high[j]) continue;
      const int i = problem_.follower[j];
      const double share =
          i >= 0 && information_(i, i) > 0 ? information_(i, j) / information_(i, i) : 0;
      const double slope = slope_[j] - (i < 0 ? 0 : share * slope_[i]);
      const double bend = std::abs(information_(j, j) - (i < 0 ? 0 : share * information_(i, j)));
      const double pull = slope + bend * x_[j];
      const double excess = std::abs(pull) - problem_.lasso[j];
      const double best = excess > 0 ? std::copysign(excess, pull) / (bend + problem_.ridge[j]) : 0;
      const double to = std::clamp(best, problem_.low[j], problem_.high[j]);
      if (to == x_[j]) continue;
      const double move = to - std::exchange(x_[j], to);
      slope_ -= move * information_.col(j);
      longest = std::max(longest, bend * move * move);
      if (i < 0) continue;
      x_[i] -= share * move;
      slope_ += share * move * information_.col(i);
    }
    return longest;
  }

  // The coordinates at which the objective is smooth.
  std::vector<int> Face() const {
    std::vector<int> face;
    for (int j = 0; j < x_.size(); ++j) {
      if (problem_.low[j] < x_[j] && x_[j] < problem_.high[j] &&
          (x_[j] != 0 || problem_.lasso[j] == 0))
        face.push_back(j);
    }
    return face;
  }

  // A Newton step among those, as far as the first kink or bound.
  void Leap(const std::vector<int>& face) {
    Eigen::MatrixXd bend = information_(face, face);
    bend.diagonal() = bend.diagonal() * (1 + 1e-12) + problem_.ridge(face);
    const Eigen::LLT<Eigen::MatrixXd> factor(bend);
    if (factor.info() != Eigen::Success) return;
    const Eigen::VectorXd pull = slope_.array() - problem_.lasso.array() * x_.array().sign() -
                                 problem_.ridge.array() * x_.array();
    const Eigen::VectorXd step = factor.solve(pull(face).eval());
    double share = 1;
    for (int k = 0; k < step.size(); ++k) {
      const int j = face[k];
      double end = step[k] < 0 ? problem_.low[j] : problem_.high[j];
      if (problem_.lasso[j] > 0 && x_[j] * step[k] < 0) end = 0;
      share = std::min(share, std::abs((end - x_[j]) / step[k]));
    }
    x_(face) += share * step;
    for (int k = 0; k < step.size(); ++k) slope_ -= share * step[k] * information_.col(face[k]);
  }

 private:
  const LassoProblem& problem_;
  const Eigen::MatrixXd& information_;
  Eigen::VectorXd& x_;
  Eigen::VectorXd& slope_;
};

}  // namespace

Eigen::VectorXd SolveLasso(LassoProblem problem, double distance) {
  constexpr int kMostSweeps = 5000;
  Descent descent(problem);
  // Correlated columns make sweeps crawl. A factorisation is tried once they have cost as much.
  size_t since_leap = 0;
  for (int sweep = 0; sweep < kMostSweeps && descent.Sweep() > distance * distance; ++sweep) {
    ThrowIfCancelled();
    if (const std::vector<int> face = descent.Face(); ++since_leap > 2 + face.size() / 16) {
      descent.Leap(face);
      since_leap = 0;
    }
  }
  return std::move(problem.from);
}

}  // namespace renewfit
