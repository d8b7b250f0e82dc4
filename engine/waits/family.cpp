#include "engine/waits/family.h"

#include <cmath>

namespace renewfit {

// Each is defined in its family's file, which a unity build may have seen already.
// NOLINTBEGIN(readability-redundant-declaration)
std::shared_ptr<const Family> MakePoisson();
std::shared_ptr<const Family> MakeWeibull();
std::shared_ptr<const Family> MakeGamma();
std::shared_ptr<const Family> MakeGeneralisedGamma();
std::shared_ptr<const Family> MakeLognormal();
std::shared_ptr<const Family> MakeBurr();
// NOLINTEND(readability-redundant-declaration)

namespace {

const std::vector<std::shared_ptr<const Family>>& BuiltInFamilies() {
  static const std::vector<std::shared_ptr<const Family>> families = {
      MakePoisson(),          MakeWeibull(),   MakeGamma(),
      MakeGeneralisedGamma(), MakeLognormal(), MakeBurr()};
  return families;
}

}  // namespace

double Family::Power(std::span<const double> shapes) const {
  const std::optional<int> shape = info().power_shape;
  return shape ? std::exp(shapes[*shape]) : 1;
}

double Family::Spread(std::span<const double> shapes) const {
  const std::optional<LogWaitMoments> moments =
      Moments(std::vector<ShapeJet>(shapes.begin(), shapes.end()), 0);
  return moments ? std::exp(Value(moments->log_spread)) : 1;
}

WaitLimit Family::LimitAt(std::span<const double> shapes) const {
  // From here on, a closed form is nearer to the truth than the tolerance of the curves.
  constexpr double kLimitingSpread = 1e9;
  const double spread = Spread(shapes);
  if (spread > kLimitingSpread) return WaitLimit::kGeometric;
  return spread < 1 / kLimitingSpread ? WaitLimit::kRegular : WaitLimit::kNone;
}

std::shared_ptr<const Family> FindFamily(std::string_view name) {
  for (const auto& family : BuiltInFamilies()) {
    if (family->info().name == name) return family;
  }
  return nullptr;
}

std::vector<std::string> FamilyNames() {
  std::vector<std::string> names;
  for (const auto& family : BuiltInFamilies()) names.push_back(family->info().name);
  return names;
}

}  // namespace renewfit
