// The coordinates that a fit moves in, in which the limits of a family are finite points.
//
// They are the working coefficients, but for two changes. Those of a time scale are measured from
// the centre of the log wait and in units of its spread, so they stay finite however far the shapes
// run. And a shape or a frailty without covariates has a coordinate that is like its log in the
// middle, and linear in the distance to a limit at each bound.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "engine/likelihood/pass/information.h"
#include "solvers/fit/columns/working_columns.h"

namespace renewfit {

// Whether a parameter's predictor can reach 0, and may not pass it.
inline bool HasEdge(const Parameter& parameter) {
  return parameter.positive && parameter.link == Link::kIdentity && !parameter.fixed;
}

class Coordinates {
 public:
  struct End {
    double at;        // Infinite where there is no bound.
    double left = 0;  // Of the distance to the limit, at the bound.
    // Whether a fit must near the limit step by step. Either it has no closed form, or a law there
    // has a sharp edge, which gives the likelihood kinks.
    bool gradual = false;
  };
  // One parameter that is no time scale, in a typical row.
  struct Axis {
    int parameter;
    int coefficient = -1;  // Only if it has a coordinate of its own kind.
    End low{-INFINITY};
    End high{INFINITY};
  };

  // The larger the counts, the nearer to a limit a model must come before it looks like it.
  Coordinates(const Model& model, const WorkingColumns& working, double mean_count);

  const Model& model() const { return model_; }
  const WorkingColumns& working() const { return working_; }
  double mean_count() const { return mean_count_; }
  const std::vector<Axis>& axes() const { return axes_; }

  int AxisOf(int parameter) const;  // -1 if it is none.

  Eigen::VectorXd ToCoefficients(const Eigen::VectorXd& position) const;
  // How far each coefficient of a time scale moves with its coordinate; 1 for any other that is no
  // axis.
  Eigen::VectorXd Units(const Eigen::VectorXd& position) const;
  // Values at or beyond a limit give its bound.
  Eigen::VectorXd ToPosition(const Eigen::VectorXd& coefficients) const;

  // The position with another spread of the log wait. Nothing unless that has a bounded coordinate.
  std::optional<Eigen::VectorXd> WithSpread(Eigen::VectorXd position, double log_spread) const;

  // Turns derivatives in the coefficients into derivatives at `position`. The information may be
  // empty. Those along an axis that is at its bound have no meaning.
  void PullBack(const Eigen::VectorXd& position, Eigen::VectorXd& gradient,
                Information& information) const;
  // Turns a covariance at `position` into that of the coefficients.
  void PushForward(const Eigen::VectorXd& position, Eigen::MatrixXd& covariance) const;

 private:
  // Each coefficient is unit * coordinate + origin, and both depend on the axes.
  struct Expansion {
    std::vector<ShapeJet> unit, origin;
  };
  // The derivatives of the coefficients are a diagonal, plus columns for the axes.
  struct Jacobian {
    Eigen::VectorXd diagonal;
    Eigen::MatrixXd along_axes;
  };

  bool HasPower() const { return model_.wait.PowerParameter() >= 0; }
  // The axes' own values in a position or in coefficients, and their canonical values at a
  // position.
  std::vector<ShapeJet> Typical(const Eigen::VectorXd& vector) const;
  std::vector<ShapeJet> Canonical(const Eigen::VectorXd& position) const;
  Expansion Expand(const std::vector<ShapeJet>& canonical) const;
  Jacobian Differentiate(const Expansion& expansion, const Eigen::VectorXd& position) const;
  LogWaitMoments MomentsOf(const Wait& wait, const std::vector<ShapeJet>& canonical) const;
  // The same, with the centre and the unit on the scale of the wait's predictor.
  LogWaitMoments MeasureOf(const Wait& wait, const std::vector<ShapeJet>& canonical) const;

  const Model& model_;
  const WorkingColumns& working_;
  double mean_count_;
  std::vector<const Wait*> waits_;  // Those whose time scale is measured by their spread.
  std::vector<Axis> axes_;
  Eigen::MatrixXd typical_;  // For each axis, the column that gives its typical predictor.
  Eigen::VectorXd ones_;     // The coefficients that make every time scale's predictor 1.
  int spread_ = -1;          // These four are bounded axes, or -1.
  int skew_ = -1;
  int frailty_ = -1;
  int zero_ = -1;
  int first_spread_ = -1;  // A first wait's own is measured from that of later waits.
};

}  // namespace renewfit
