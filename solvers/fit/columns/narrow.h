// A model and its frame with fewer coefficients.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/model/frame/frame.h"
#include "engine/model/model.h"

namespace renewfit {

struct Narrowed {
  Model model;  // Without start values for the coefficients that have gone.
  Frame frame;
  std::vector<int> kept;  // For each coefficient, its place among all.
  size_t all = 0;

  // A vector in the kept coefficients, or in the first of them, with zeros for all others.
  std::vector<double> Widen(std::span<const double> values) const;
};

Narrowed WithoutCoefficients(
    const Model& model, const Frame& frame,
    const std::function<bool(int parameter, const DesignCoefficient&)>& goes);

// From this many levels on, a factor is quicker to fit as a grouping than as columns.
inline constexpr int kLevelsOfALargeFactor = 400;

// The parameter's largest term of factors alone, if that is large and is measured from the
// intercept. Its coefficients are then -1 for the reference.
const DesignPart* FindLargeFactor(const Model& model, const Frame& frame, int parameter);

Narrowed WithoutTermOf(const Model& model, const Frame& frame, int parameter,
                       const DesignPart& part);

}  // namespace renewfit
