// S(t) = (1 + scale t^shape1)^-shape2.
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

  static LogWaitMoments Moments(const ShapeJet* shapes, double /*mean_count*/) {
    const ShapeJet tail = Exp(shapes[1]);
    const ShapeJet step = 1e-4 * (1.0 + tail);
    const ShapeJet digamma =
        (LogGamma1p(tail + step) - LogGamma1p(tail - step)) / (2 * step) - 1.0 / tail;
    return {Softplus(-shapes[1]) - shapes[0],
            -((std::numbers::egamma + digamma) * Exp(-shapes[0]))};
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
