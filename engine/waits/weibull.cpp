// S(t) = exp(-scale t^shape).
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

struct Weibull {
  static constexpr int kShapes = 1;

  static FamilyInfo Info() {
    return {.name = "weibull",
            .parameters = {{"scale"}, {"shape", true, 1, kGeometricLimit, kRegularLimit, {}, 1}},
            .power_shape = 0,
            .proportional_hazards = true};
  }

  template <typename T>
  static T LogDensity(const T* shapes, double x) {
    const T w = Exp(shapes[0]) * x;
    return shapes[0] + w - Exp(w);
  }

  template <typename T>
  static T LogSurvival(const T* shapes, double x) {
    return -Exp(Exp(shapes[0]) * x);
  }

  template <typename T>
  static T LogCdf(const T* shapes, double x) {
    return LogCdfOfLogHazard(Exp(shapes[0]) * x);
  }

  static LogWaitMoments Moments(const ShapeJet* shapes, double mean_count) {
    const ShapeJet spread = Exp(-shapes[0]);
    return TemperedMoments(-shapes[0], spread / (1 + std::log1p(mean_count)), mean_count,
                           [&](const ShapeJet& h) { return LogGamma1p(h * spread); });
  }

  static std::optional<double> OnsetPower(const double* shapes) { return std::exp(shapes[0]); }

  static double DrawLogWait(const double* shapes, SplitMix& random) {
    return DrawLogExponential(random) / std::exp(shapes[0]);
  }
};

}  // namespace

std::shared_ptr<const Family> MakeWeibull() { return MakeFamily<Weibull>(); }

}  // namespace renewfit
