// Turns the law of a wait, a struct of a few formulas, into a Family with derivatives.
//
// A law has kShapes, Info(), and static functions of an array of canonical shapes: LogDensity,
// LogSurvival and LogCdf (templates, for doubles and jets), OnsetPower, DrawLogWait and perhaps
// Moments. See family.h for their meaning and weibull.cpp for an example.
#pragma once

#include <algorithm>
#include <array>
#include <random>

#include "engine/base/math/special.h"
#include "engine/waits/family.h"

namespace renewfit {

// The log of a gamma variate with unit rate, which itself underflows for small shapes.
inline double DrawLogGamma(double shape, SplitMix& random) {
  return std::log(std::gamma_distribution<>(shape + 1)(random)) -
         std::exponential_distribution<>()(random) / shape;
}

inline double DrawLogExponential(SplitMix& random) {
  return std::log(std::exponential_distribution<>()(random));
}

// The moments of a law for which cumulant(h) is the log of the mean of T^h. Large counts take h =
// 1, until single long waits decide them, which `tail` marks by passing 1. From there h falls as
// its inverse.
template <typename Cumulant>
LogWaitMoments TemperedMoments(const ShapeJet& log_spread, const ShapeJet& tail, double mean_count,
                               const Cumulant& cumulant) {
  const double large = Largeness(mean_count);
  const ShapeJet log_unit = Softplus(8 * Log(tail)) / 8;
  const ShapeJet power = large * Exp(-log_unit);
  return {log_spread, cumulant(power) / power,
          large * log_unit + (1 - large) / 2 * Softplus(2 * log_spread)};
}

template <typename Law>
class FamilyOf final : public Family {
 public:
  const FamilyInfo& info() const override { return info_; }

  void Evaluate(WaitFunction function, std::span<const double> shapes, std::span<const double> x,
                int order, double* out) const override {
    if (order == 0) {
      for (size_t i = 0; i < x.size(); ++i) out[i] = At(function, shapes.data(), x[i]);
      return;
    }
    const auto variables = Variables(shapes);
    for (size_t i = 0; i < x.size(); ++i) {
      const Jet<kShapes> jet = At(function, variables.data(), x[i]);
      for (int c = 0; c < ChannelCount(kShapes, order); ++c) out[c * x.size() + i] = jet.channel[c];
    }
  }

  std::optional<LogWaitMoments> Moments(std::span<const ShapeJet> shapes,
                                        double mean_count) const override {
    if constexpr (requires { Law::Moments(shapes.data(), 0); })
      return Law::Moments(shapes.data(), mean_count);
    return std::nullopt;
  }

  std::optional<double> OnsetPower(std::span<const double> shapes) const override {
    return Law::OnsetPower(shapes.data());
  }

  double DrawLogWait(std::span<const double> shapes, SplitMix& random) const override {
    return Law::DrawLogWait(shapes.data(), random);
  }

 private:
  static constexpr int kShapes = Law::kShapes;

  static std::array<Jet<kShapes>, kShapes> Variables(std::span<const double> shapes) {
    std::array<Jet<kShapes>, kShapes> variables;
    for (int s = 0; s < kShapes; ++s) variables[s] = Jet<kShapes>::Variable(shapes[s], s);
    return variables;
  }

  template <typename T>
  static T At(WaitFunction function, const T* shapes, double x) {
    if (function == WaitFunction::kLogDensity) return Law::LogDensity(shapes, x);
    if (function == WaitFunction::kLogSurvival) return Law::LogSurvival(shapes, x);
    return Law::LogCdf(shapes, x);
  }

  FamilyInfo info_ = Law::Info();
};

template <typename Law>
std::shared_ptr<const Family> MakeFamily() {
  return std::make_shared<FamilyOf<Law>>();
}

}  // namespace renewfit
