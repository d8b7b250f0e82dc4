// S(t) = (1 + scale t^shape1)^-shape2.
#include "engine/base/math/log_gamma_law.h"
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

struct Burr {
  static constexpr int kShapes = 2;

  static FamilyInfo Info() {
    return {
        .name = "burr",
        .parameters =
            {{"scale"},
             {"shape1", true, 1, kGeometricLimit, kRegularLimit, {}, 1},
             {"shape2", true, 4, "Pareto waits", "the weibull family", {INFINITY, 0.5}, INFINITY}},
        .power_shape = 0};
  }

  template <typename T>
  static T LogDensity(const T* shapes, double x) {
    const T w = Exp(shapes[0]) * x;
    return shapes[0] + shapes[1] - Softplus(-w) - Exp(shapes[1]) * Softplus(w);
  }

  template <typename T>
  static T LogSurvival(const T* shapes, double x) {
    return -(Exp(shapes[1]) * Softplus(Exp(shapes[0]) * x));
  }

  template <typename T>
  static T LogCdf(const T* shapes, double x) {
    const T w = Exp(shapes[0]) * x;
    return LogCdfOfLogHazard(shapes[1] + (Value(w) < -20 ? w - Exp(w) / 2 : Log(Softplus(w))));
  }

  static LogWaitMoments Moments(const ShapeJet* shapes, double mean_count) {
    // T^shape1 is an exponential variable over a gamma one with the shape `shape2`.
    const ShapeJet root = Exp(-0.5 * shapes[1]);
    const ShapeJet tail = Exp(-shapes[0]) * (1.2 * root * root + 1 / (1 + std::log1p(mean_count)));
    return TemperedMoments(
        Softplus(-shapes[1]) - shapes[0], tail, mean_count, [&](const ShapeJet& h) {
          const ShapeJet power = h * Exp(-shapes[0]);
          return LogGamma1p(power) - power * shapes[1] + LogGammaLawCumulant(root, -(power * root));
        });
  }

  static std::optional<double> OnsetPower(const double* shapes) { return std::exp(shapes[0]); }

  static double DrawLogWait(const double* shapes, SplitMix& random) {
    const double softplus = std::exponential_distribution<>()(random) / std::exp(shapes[1]);
    return (softplus + Log1mExp(-softplus)) / std::exp(shapes[0]);
  }
};

}  // namespace

std::shared_ptr<const Family> MakeBurr() { return MakeFamily<Burr>(); }

}  // namespace renewfit
