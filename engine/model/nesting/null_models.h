// The simpler models that a fit is tested against.
#pragma once

#include <string>
#include <vector>

#include "engine/model/frame/frame.h"
#include "engine/model/model.h"

namespace renewfit {

struct NullHypothesis {
  std::string name;  // As in RatioTest.
  std::string text;
  ModelSpec spec;
};

// Exponential waits, no frailty, a first wait like the later ones, and no zero inflation: those
// that the model's families can express and that it does not assume already. FindNesting has the
// last word.
std::vector<NullHypothesis> NullHypotheses(const Model& model);

// The frame of `model`, with only the designs of the parameters that `null` keeps.
Frame NullFrame(const Model& model, const Frame& frame, const Model& null);

}  // namespace renewfit
