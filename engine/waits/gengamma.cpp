// Prentice's generalised gamma: (log T + mu) / sigma follows the log-gamma law with q = Q. It is
// the lognormal at Q = 0, the Weibull at Q = 1 and the gamma at Q = sigma.
#include "engine/base/math/log_gamma_law.h"
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

struct GeneralisedGamma {
  static constexpr int kShapes = 2;

  static FamilyInfo Info() {
    return {.name = "gengamma",
            .parameters = {{"mu", false, 0},
                           {"sigma", true, 1, kRegularLimit, kGeometricLimit, {}, 1},
                           {"Q",
                            false,
                            1,
                            "Pareto waits",
                            "waits with a power law up to a sharp limit",
                            {1, 0},
                            1}}};
  }

  template <typename T>
  static T LogDensity(const T* shapes, double x) {
    return LogGammaLawDensity(shapes[1], Exp(-shapes[0]) * x) - shapes[0];
  }

  template <typename T>
  static T LogSurvival(const T* shapes, double x) {
    return LogGammaLawUpperTail(shapes[1], Exp(-shapes[0]) * x);
  }

  template <typename T>
  static T LogCdf(const T* shapes, double x) {
    return LogGammaLawUpperTail(-shapes[1], Exp(-shapes[0]) * -x);
  }

  static LogWaitMoments Moments(const ShapeJet* shapes, double /*mean_count*/) {
    const ShapeJet square = shapes[1] * shapes[1];
    // A digamma function, as the slope of Stirling's error.
    constexpr double kStep = 1e-4;
    const ShapeJet slope =
        (StirlingError(square * (1 + kStep)) - StirlingError(square * (1 - kStep))) / (2 * kStep);
    return {shapes[0] + 0.5 * Log1p(square), -(Exp(shapes[0]) * shapes[1] * (0.5 + slope))};
  }

  static std::optional<double> OnsetPower(const double* shapes) {
    if (shapes[1] <= 0) return std::nullopt;
    return std::exp(-shapes[0]) / shapes[1];
  }

  static double DrawLogWait(const double* shapes, SplitMix& random) {
    const double sigma = std::exp(shapes[0]);
    const double q = shapes[1];
    if (std::abs(q) < 1e-6) return sigma * std::normal_distribution<>()(random);
    return sigma * (DrawLogGamma(1 / (q * q), random) + std::log(q * q)) / q;
  }
};

}  // namespace

std::shared_ptr<const Family> MakeGeneralisedGamma() { return MakeFamily<GeneralisedGamma>(); }

}  // namespace renewfit
