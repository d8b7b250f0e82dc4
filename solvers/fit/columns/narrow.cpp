#include "solvers/fit/columns/narrow.h"

#include <algorithm>

#include "engine/table/levels/levels.h"

namespace renewfit {

std::vector<double> Narrowed::Widen(std::span<const double> values) const {
  std::vector<double> wide(all);
  for (size_t j = 0; j < values.size(); ++j) wide[kept[j]] = values[j];
  return wide;
}

Narrowed WithoutCoefficients(
    const Model& model, const Frame& frame,
    const std::function<bool(int parameter, const DesignCoefficient&)>& goes) {
  Narrowed narrow{model, frame};
  for (int p = 0; p < std::ssize(frame.designs); ++p) {
    Design& design = narrow.frame.designs[p];
    std::vector<int> places;
    for (DesignCoefficient& coefficient : std::exchange(design.coefficients, {})) {
      const auto place = static_cast<int>(narrow.all++);
      if (goes(p, coefficient)) {
        places.push_back(-1);
        narrow.model.spec.start.erase(model.parameters[p].name + ":" + coefficient.name);
      } else {
        places.push_back(static_cast<int>(design.coefficients.size()));
        design.coefficients.push_back(std::move(coefficient));
        narrow.kept.push_back(place);
      }
    }
    for (DesignPart& part : design.parts) {
      for (int& index : part.coefficient) index = index < 0 ? -1 : places[index];
    }
    std::erase_if(design.parts,
                  [](const DesignPart& part) { return std::ranges::max(part.coefficient) < 0; });
  }
  return narrow;
}

const DesignPart* FindLargeFactor(const Model& model, const Frame& frame, int parameter) {
  const Design& design = frame.designs[parameter];
  const auto levels = [](const DesignPart& part) {
    return part.values ? 0 : std::ranges::count_if(part.coefficient, [](int j) { return j >= 0; });
  };
  const auto largest = std::ranges::max_element(design.parts, {}, levels);
  if (largest == design.parts.end() || levels(*largest) < kLevelsOfALargeFactor ||
      design.coefficients[0].term != "(Intercept)" || model.spec.penalty)
    return nullptr;
  CodedLevels reference{*largest->codes};
  for (const int index : largest->coefficient)
    reference.level_of_code.push_back(index < 0 ? 0 : -1);
  const LevelUse use = FindLevelUse(reference, 1, frame.rows, nullptr, *frame.ranks)[0];
  return use == LevelUse::kNoRows ? nullptr : &*largest;
}

Narrowed WithoutTermOf(const Model& model, const Frame& frame, int parameter,
                       const DesignPart& part) {
  const std::string& term =
      frame.designs[parameter].coefficients[std::ranges::max(part.coefficient)].term;
  return WithoutCoefficients(model, frame, [&](int p, const DesignCoefficient& coefficient) {
    return p == parameter && coefficient.term == term;
  });
}

}  // namespace renewfit
