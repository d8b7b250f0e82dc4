// The function that a fit maximises, on the working columns and on some or all of the rows.
#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>

#include "engine/likelihood/likelihood.h"
#include "solvers/fit/maximise/bounds.h"
#include "solvers/fit/maximise/newton_step.h"

namespace renewfit {

class ProfileLikelihood;

struct Point {
  Eigen::VectorXd position;  // In Coordinates, as are the derivatives.
  double value = 0;
  Eigen::VectorXd gradient;
  Information information;  // Empty unless it was asked for.
};

class Objective {
 public:
  // `frame` is that of the working columns, or some rows of it.
  // The model may have only the first parameters of the working columns, and then ignores the
  // others. A `tethered` objective ties each factor level loosely to its reference, so that one
  // which has few rows or no events among these rows stays finite.
  Objective(const Coordinates& coordinates, const Frame& frame, const ProbabilityOptions& options,
            bool tethered);
  Objective(const Objective&) = delete;
  Objective& operator=(const Objective&) = delete;

  // Nothing where the coefficients are unusable. A position within rounding of a limit is put on
  // it.
  std::optional<Point> At(Eigen::VectorXd position, bool with_information);
  // The same with the information, at a position that must be usable. Throws NumericalError.
  Point Require(const Eigen::VectorXd& position);

  NewtonStep Newton(const Information& information, const Eigen::VectorXd& gradient,
                    const std::vector<Bound>& held, double reach = kFullReach,
                    bool time_scales_only = false) const;
  // The bounds that a step may run into.
  std::vector<Bound> BoundsOf(const Eigen::VectorXd& position, const Eigen::VectorXd& step) const;
  // How far from a bound its slope is read. The error of a quadratic model over that gap is a small
  // part of a standard error, whatever the number of rows.
  double ProbingGap(const Bound& bound, const Eigen::VectorXd& position) const;
  // Moves a start that other rows have left at the edge of an identity link, or beyond, by that
  // gap.
  Eigen::VectorXd OffRowBounds(Eigen::VectorXd position) const;

  // The most that a step moves any linear predictor, in a typical row or in any one level.
  double Movement(const Eigen::VectorXd& step) const;
  // The multiple of a step over which a quadratic model could be trusted.
  double TrustedShare(const Eigen::VectorXd& from, const Eigen::VectorXd& step) const;

  const Coordinates& coordinates() const { return coordinates_; }
  const std::vector<Bound>& limits() const { return limits_; }
  const FreeSet& free() const { return free_; }
  double rows() const { return rows_; }
  // The objective is the log-likelihood times this, since tolerances assume that a row weighs from
  // 1 to a million.
  double scale() const { return scale_; }
  // Whether a Hessian costs no more than a few gradients.
  bool cheap_information() const { return cheap_information_; }
  Likelihood& likelihood() { return *likelihood_; }
  ProfileLikelihood* profile() { return profile_; }  // Null without groupings.

  // Smooths and random effects count as drawn anew with each data set. This is what those draws add
  // to the products of the scores, in the coefficients. The last evaluation must be at `position`.
  Eigen::MatrixXd DrawProducts(const Eigen::VectorXd& position,
                               const std::optional<Column>& cluster) const;

 private:
  double MovementOf(int parameter, const Eigen::VectorXd& step) const;

  const Coordinates& coordinates_;
  const Model& model_;
  const WorkingColumns& working_;
  std::vector<Bound> limits_;
  Frame frame_;
  ProfileLikelihood* profile_ = nullptr;  // The likelihood, if the frame has groupings.
  std::unique_ptr<Likelihood> likelihood_;
  bool tethered_;
  FreeSet free_;
  double rows_;
  double scale_;
  bool cheap_information_;
};

}  // namespace renewfit
