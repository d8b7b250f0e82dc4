// S(t) = (1 + scale t^shape1)^-shape2.
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

struct Burr {
  static constexpr int kShapes = 2;

  static FamilyInfo Info() {
    return {
        .name = "burr",
        .parameters = {{"scale"},
                       {"shape1", true, 1, kGeometricLimit, "Pareto waits", {}, 1},
                       {"shape2", true, 4, "Pareto waits", "the weibull family", 0.5, INFINITY}},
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

  template <typename T>
  static T LogSpread(const T* shapes) {
    return Softplus(-shapes[1]);
  }

  static LogWaitMoments Moments(const ShapeJet* shapes) {
    return {Softplus(-shapes[1]) - shapes[0],
            (Exp(-shapes[1]) - Softplus(shapes[1])) * Exp(-shapes[0])};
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
