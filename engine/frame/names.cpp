#include "engine/frame/names.h"

namespace renewfit {

std::vector<std::string> CoefficientNames(const Model& model, const Frame& frame) {
  std::vector<std::string> names;
  for (size_t p = 0; p < frame.designs.size(); ++p) {
    for (const DesignCoefficient& coefficient : frame.designs[p].coefficients) {
      names.push_back(model.parameters[p].name + ":" + coefficient.name);
    }
  }
  return names;
}

}  // namespace renewfit
