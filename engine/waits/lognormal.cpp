// S(t) = 1 - Phi((log t + mu) / sigma).
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

struct Lognormal {
  static constexpr int kShapes = 1;

  static FamilyInfo Info() {
    return {.name = "lognormal",
            .parameters = {{"mu", false, 0}, {"sigma", true, 1, kRegularLimit, kGeometricLimit}}};
  }

  template <typename T>
  static T LogDensity(const T* shapes, double x) {
    const T w = Exp(-shapes[0]) * x;
    return -0.5 * w * w - kLogRootTwoPi - shapes[0];
  }

  template <typename T>
  static T LogSurvival(const T* shapes, double x) {
    return LogNormalUpperTail(Exp(-shapes[0]) * x);
  }

  template <typename T>
  static T LogCdf(const T* shapes, double x) {
    return LogNormalUpperTail(Exp(-shapes[0]) * -x);
  }

  static LogWaitMoments Moments(const ShapeJet* shapes, double mean_count) {
    const ShapeJet sigma = Exp(shapes[0]);
    return TemperedMoments(shapes[0], sigma / std::sqrt(1 + 2 * std::log1p(mean_count)), mean_count,
                           [&](const ShapeJet& h) { return 0.5 * (h * sigma) * (h * sigma); });
  }

  static std::optional<double> OnsetPower(const double* /*shapes*/) { return std::nullopt; }

  static double DrawLogWait(const double* shapes, SplitMix& random) {
    return std::exp(shapes[0]) * std::normal_distribution<>()(random);
  }
};

}  // namespace

std::shared_ptr<const Family> MakeLognormal() { return MakeFamily<Lognormal>(); }

}  // namespace renewfit
