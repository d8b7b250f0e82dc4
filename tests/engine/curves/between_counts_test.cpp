#include <gtest/gtest.h>

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "engine/counts/curves/count_curves.h"
#include "tests/engine/curves/setting.h"

namespace renewfit::test {
namespace {

TEST(BetweenCounts, LargeCountsAlongARidgeMatchTheGammaTails) {
  const Model model = ResolveModel({.family = "gamma"});
  const CurveLayout layout(model);
  const double shape = 0.02;
  const double log_shape = std::log(shape);
  std::vector<Demand> demands;
  for (int count = 12'000; count < 40'000; count += 467) {
    const double z = std::log(shape * count) + 0.1 * std::sin(count);
    demands.push_back({MakeQuery(Statistic::kExactly, count), z - 0.01, z + 0.01});
  }
  const CountCurves built = BuildCountCurves({model, layout, {&log_shape, 1}}, demands);
  EXPECT_LT(built.convolutions, demands.size());
  for (size_t i = 0; i < demands.size(); ++i) {
    const auto at_least = [&](uint64_t count) {
      return boost::math::gamma_p(static_cast<long double>(shape) * count,
                                  std::exp(static_cast<long double>(demands[i].left)));
    };
    const uint64_t count = CountOf(demands[i].query);
    const auto exact = static_cast<double>(std::log(at_least(count) - at_least(count + 1)));
    EXPECT_LT(Discrepancy(built.curves[i].At(demands[i].left), exact), 1e-10) << count;
  }
}

// A count on its own is never interpolated.
TEST(BetweenCounts, ManyCountsMatchEachOnItsOwn) {
  const std::vector<std::pair<ModelSpec, std::vector<double>>> cases = {
      {{.family = "lognormal"}, {-0.5}},
      {{.family = "weibull"}, {-1.3}},
      {{.family = "gamma", .frailty = Frailty::kGamma}, {2, 0.5}},
      {{.family = "weibull", .process = Process::kEquilibrium, .frailty = Frailty::kGamma},
       {-0.3, -1}}};
  for (const auto& [spec, variables] : cases) {
    const Model model = ResolveModel(spec);
    const CurveLayout layout(model);
    const ShapeGroup group{model, layout, variables, 2};
    std::vector<Demand> demands;
    for (int count = 0; count < 90; ++count) {
      demands.push_back({MakeQuery(Statistic::kExactly, count), 1, 3.5});
      demands.push_back({MakeQuery(Statistic::kAtLeast, count), 1, 3.5});
    }
    const CountCurves together = BuildCountCurves(group, demands);
    for (const size_t i : {26, 47, 94, 135, 176}) {
      const Curve alone = BuildCountCurves(group, {&demands[i], 1}).curves[0];
      for (const double z : {1.0, 2.2, 3.5}) {
        for (int c = 0; c < alone.channels(); ++c) {
          const double tolerance = c == 0 ? 2e-10 : c <= layout.variables() ? 1e-8 : 1e-6;
          EXPECT_LT(Discrepancy(together.curves[i].At(z, c), alone.At(z, c)), tolerance)
              << spec.family << " " << i << " " << z << " " << c;
        }
      }
    }
  }
}

}  // namespace
}  // namespace renewfit::test
