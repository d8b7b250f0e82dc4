// The curves of single waits, from which every convolution starts. All run along the x of later
// waits (engine/waits/family.h).
#pragma once

#include "engine/counts/chebyshev/tabulate.h"
#include "engine/counts/curves/count_curves.h"

namespace renewfit {

// One value of a wait's function: of later waits, or of the first wait of a modified process.
double LaterWaitAt(const ShapeGroup& group, WaitFunction function, double x);
double FirstWaitAt(const ShapeGroup& group, WaitFunction function, double x);

// The group sets the variables and the order of `plan`.
Curve LaterWaitCurve(const ShapeGroup& group, WaitFunction function, Tabulation plan);

// The first wait of a modified process along its own x, with the shapes of both waits as variables.
// It is as accurate as rounding allows, since its slopes are needed.
Curve FirstWaitCurve(const ShapeGroup& group, WaitFunction function, Tabulation plan);
std::vector<double> FirstShapes(const ShapeGroup& group);
// The lesser of `right` and the x at which that wait's log survival falls to kLeastLog.
double EndOfFirstWait(const ShapeGroup& group, double right);

// The function of the first wait that is the whole answer to a query, if there is one.
std::optional<WaitFunction> FirstWaitAlone(Query query);
// About how many waits after the first a query spans. An unfinished one counts for less.
double LaterWaits(Query query);

// The first wait of a modified or an equilibrium process.
class FirstWait {
 public:
  // `reach` plans the density, and covers every range that is asked for later.
  FirstWait(const ShapeGroup& group, const Tabulation& reach);

  const Curve& density() const { return density_; }
  // `function` is kLogSurvival or kLogCdf.
  Curve Tail(WaitFunction function, Tabulation plan) const;

 private:
  const ShapeGroup& group_;
  Curve density_;
};

}  // namespace renewfit
