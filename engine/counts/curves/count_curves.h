// The curves of one shape group: for each query, its log statistic as a function of z.
#pragma once

#include <span>
#include <vector>

#include "engine/counts/chebyshev/curve.h"
#include "engine/model/model.h"
#include "engine/model/query.h"

namespace renewfit {

// The coordinates in which a model's curves are built.
//
// A row's scale and exposure fold into z = eta + power log t, along which each curve runs. What
// remains defines a shape group: the shapes of both waits, the log ratio of the first wait's time
// scale to the others', and the log frailty variance. Those are the curves' variables.
struct CurveLayout {
  explicit CurveLayout(const Model& model);

  int variables() const { return static_cast<int>(parameter.size()); }

  // The parameter that each variable is; -1 for the ratio. Later waits' shapes come first.
  std::vector<int> parameter;
  std::vector<int> first_shapes;  // The variable of each of the first wait's shapes.
  int shapes = 0;                 // Of later waits.
  int power = -1;                 // These three are variables, or -1.
  int ratio = -1;
  int frailty = -1;
};

// The variables at Model::parameters on the canonical scale.
std::vector<double> GroupVariables(const Model& model, const CurveLayout& layout,
                                   std::span<const double> parameters);

// The error that curves aim at, as |error| / max(1, |value|).
inline constexpr double kCurveTolerance = 1e-10;

// A curve that is wanted.
struct Demand {
  Query query;
  double left;  // The range of its coordinate.
  double right;
};

// What defines a group's curves, but for their ranges.
struct ShapeGroup {
  const Model& model;
  const CurveLayout& layout;
  std::span<const double> variables;
  int order = 0;
  double tolerance = kCurveTolerance;

  std::span<const double> shapes() const { return variables.first(layout.shapes); }
  double power() const { return model.wait.family->Power(shapes()); }
};

// The last piece of a tabulation may overshoot the left of its range, about as far as this.
double FarthestSample(const ShapeGroup& group, const Demand& demand);

struct CountCurves {
  std::vector<Curve> curves;  // One per demand, with all of the layout's variables.
  size_t convolutions = 0;
};

// Demands have distinct queries, in ascending order. Throws NumericalError where the tolerance is
// out of reach, and ConfigError for an equilibrium process whose mean wait is infinite.
CountCurves BuildCountCurves(const ShapeGroup& group, std::span<const Demand> wanted);

}  // namespace renewfit
