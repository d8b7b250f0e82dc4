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

  static LogWaitMoments Moments(const ShapeJet* shapes, double mean_count) {
    const ShapeJet& q = shapes[1];
    const ShapeJet log_root = 0.5 * Log1p(q * q);
    // The upper tail is a Pareto one for Q far below 0, a normal one at 0, and soon ends above
    // that.
    const double normal = 1 / (1 + 2 * std::log1p(mean_count));
    const ShapeJet root = Exp(0.5 * Log(normal + q * q));
    const ShapeJet upper = Value(q) < 0 ? root - q : normal / (root + q);
    const ShapeJet tail = Exp(shapes[0]) * (0.6 * upper + Exp(log_root) / (1 + mean_count));
    return TemperedMoments(shapes[0] + log_root, tail, mean_count, [&](const ShapeJet& h) {
      return LogGammaLawCumulant(q, h * Exp(shapes[0]));
    });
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
