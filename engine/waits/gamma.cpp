// S(t) is the upper regularised gamma function of shape and rate t.
#include "engine/base/math/log_gamma_law.h"
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

struct Gamma {
  static constexpr int kShapes = 1;

  static FamilyInfo Info() {
    return {.name = "gamma",
            .parameters = {{"rate"}, {"shape", true, 1, kGeometricLimit, kRegularLimit, {}, 1}}};
  }

  template <typename T>
  static T LogDensity(const T* shapes, double x) {
    const T shape = Exp(shapes[0]);
    if (Value(shape) < kNearNormalShape)
      return shape * x - std::exp(x) - LogGamma1p(shape) + shapes[0];
    // The terms above cancel for large shapes.
    const T q = Exp(-0.5 * shapes[0]);
    return LogGammaLawDensity(q, (x - shapes[0]) / q) + 0.5 * shapes[0];
  }

  template <typename T>
  static T LogSurvival(const T* shapes, double x) {
    return LogTail(shapes[0], x, true);
  }

  template <typename T>
  static T LogCdf(const T* shapes, double x) {
    return LogTail(shapes[0], x, false);
  }

  static LogWaitMoments Moments(const ShapeJet* shapes, double mean_count) {
    // The arrivals are gamma too, so what matters is the shape of a typical one.
    const ShapeJet log_unit = Softplus(-shapes[0] - std::log1p(mean_count));
    return {0.5 * (Softplus(-shapes[0]) - shapes[0]), shapes[0] + log_unit, log_unit};
  }

  static std::optional<double> OnsetPower(const double* shapes) { return std::exp(shapes[0]); }

  static double DrawLogWait(const double* shapes, SplitMix& random) {
    return DrawLogGamma(std::exp(shapes[0]), random);
  }

  template <typename T>
  static T LogTail(const T& log_shape, double x, bool upper) {
    const T shape = Exp(log_shape);
    if (Value(shape) < kNearNormalShape) return LogGammaTail(shape, T{x}, upper);
    const T q = Exp(-0.5 * log_shape) * (upper ? 1 : -1);
    return LogGammaLawUpperTail(q, (x - log_shape) / q);
  }
};

}  // namespace

std::shared_ptr<const Family> MakeGamma() { return MakeFamily<Gamma>(); }

}  // namespace renewfit
