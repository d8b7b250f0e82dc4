// The quadrature of one subject's integral over w, the log of its frailty.
//
// It is the trapezoid rule in a variable j, with w = mode + h j + (d - h) t (1 - e^(-j / t)). Steps
// are d at the mode. They shrink to h on the right, where a gamma density plunges, and grow on the
// left, where it fades slowly. A usual subject takes 14 nodes, for an error of about 1e-9.
#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace renewfit {

// Newton's method for the mode of the integrand, in a form that is exact for Poisson rows.
struct ModeSearch {
  // Takes the derivatives of the rows' log probability at `at`, and moves on. Returns whether the
  // mode is now known well enough.
  bool Step(double slope, double bend, double variance);

  double at = 0;
  double curvature = 0;    // Minus the second derivative of the log integrand.
  double low = -HUGE_VAL;  // The mode lies between these two.
  double high = HUGE_VAL;
};

class SubjectRule {
 public:
  SubjectRule() = default;
  // `rows_plunge` says that the rows' probabilities fall on the right as fast as a Poisson count's.
  // It only spares nodes.
  SubjectRule(const ModeSearch& found, double variance, bool rows_plunge);

  // Appends the nodes in ascending order, and their weights. Returns false if they are too many.
  bool Lay(std::vector<double>& nodes, std::vector<double>& widths) const;

  // Takes the log integrand at the nodes, and each node's share of the integral. Returns whether
  // the rule has served, and otherwise makes it longer or finer.
  bool Check(std::span<const double> logs, std::span<const double> shares);

 private:
  double mode_ = 0;
  double step_ = 0;      // d
  double far_step_ = 0;  // h
  double stretch_ = 3;   // t
  double left_ = 0;      // How far the nodes reach from the mode.
  double right_ = 0;
  double spacing_ = 1;  // Of j.
};

}  // namespace renewfit
