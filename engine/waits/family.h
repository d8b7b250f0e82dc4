// A family of waiting-time laws.
//
// Every family is a scale family. Its first parameter, eta on the canonical scale, and the time t
// act only through x = log t + eta / power, where the power is 1 or one of the other parameters.
// Those others are its shapes. The canonical scale is the log of a positive parameter and the
// value itself of any other; all derivatives in the engine are on that scale.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/base/math/special.h"
#include "engine/base/random.h"

namespace renewfit {

inline constexpr const char* kGeometricLimit = "a geometric count";
inline constexpr const char* kRegularLimit = "evenly spaced events";

inline constexpr int kMaxShapes = 4;

struct FamilyParameter {
  std::string name;
  bool positive = true;
  double start = 1;  // On the natural scale.
  // The simpler model at either end of the parameter's range, where there is one.
  std::string lower_limit;
  std::string upper_limit;
  // For a second shape: the values, perhaps infinite, that a fit tries before it lets go of it.
  // They are those of simpler families, and one on the far side.
  std::vector<double> contained_at;
  // The value, perhaps infinite, at which the waits are exponential if all other shapes are at
  // theirs.
  std::optional<double> exponential_at;
};

struct FamilyInfo {
  std::string name;
  std::vector<FamilyParameter> parameters;  // The one that covariates enter, then the shapes.
  std::optional<int> power_shape;           // The positive shape that is the power, from 0.
  bool proportional_hazards = false;        // The first parameter multiplies the hazard.

  int shape_count() const { return static_cast<int>(parameters.size()) - 1; }
};

// Functions of x for a wait T at unit scale.
enum class WaitFunction {
  kLogDensity,   // Of log T, so log f(e^x) + x.
  kLogSurvival,  // log P(T > e^x).
  kLogCdf,       // log P(T <= e^x).
};

// A number with its derivatives in two shapes of each wait, and in a frailty.
using ShapeJet = Jet<5>;

// What a fit needs to know of log T at unit scale.
struct LogWaitMoments {
  // Its standard deviation. That may be rough, but grows as the true one does towards a limit.
  ShapeJet log_spread;
  // Where it lies: its mean, to first order in a small spread. Large counts follow the log of the
  // mean wait instead, and for those it is that.
  ShapeJet centre;
  // How far it must move to change a count by a large factor.
  ShapeJet log_unit;
};

// How far counts are so large that they pin down the mean wait, from 0 to 1.
inline double Largeness(double mean_count) {
  return 1 - 0.999 / (1 + std::pow(mean_count / 1000, 3));
}

// The limits at which a law's spread is so large or so small that a count has a closed form.
enum class WaitLimit {
  kNone,
  kGeometric,  // The longest wait outweighs all others, so P(N >= m) is the cdf to the power m.
  kRegular,    // All waits are equally long.
};

// Shapes are passed on the canonical scale. All members may be called from many threads at once.
class Family {
 public:
  virtual ~Family() = default;

  virtual const FamilyInfo& info() const = 0;

  // Writes `function` at each x with its derivatives in the shapes up to `order`, channel by
  // channel (engine/base/channels.h): out[channel * x.size() + i]. Values must be smooth in x and
  // within about 1e-14 max(1, |value|) over both tails, since curves interpolate them.
  virtual void Evaluate(WaitFunction function, std::span<const double> shapes,
                        std::span<const double> x, int order, double* out) const = 0;

  // The b for which P(T <= t) starts as t^b; nothing when it starts flatter than any power.
  virtual std::optional<double> OnsetPower(std::span<const double> shapes) const = 0;

  // Draws log T at unit scale.
  virtual double DrawLogWait(std::span<const double> shapes, SplitMix& random) const = 0;

  // Nothing for a law without shapes, and for one whose limits are unknown. The first shape sets
  // the spread, and a second one sets the skew.
  virtual std::optional<LogWaitMoments> Moments(std::span<const ShapeJet> /*shapes*/,
                                                double /*mean_count*/) const {
    return std::nullopt;
  }

  bool HasLimits() const { return Moments(std::array<ShapeJet, kMaxShapes>(), 0).has_value(); }
  // The spread of Moments, or 1 where there is none.
  double Spread(std::span<const double> shapes) const;
  WaitLimit LimitAt(std::span<const double> shapes) const;

  // One value of Evaluate, without derivatives.
  double ValueAt(WaitFunction function, std::span<const double> shapes, double x) const {
    double value = 0;
    Evaluate(function, shapes, {&x, 1}, 0, &value);
    return value;
  }

  // The power at these shapes.
  double Power(std::span<const double> shapes) const;
};

// The built-in family of that name, or null.
std::shared_ptr<const Family> FindFamily(std::string_view name);
std::vector<std::string> FamilyNames();

}  // namespace renewfit
