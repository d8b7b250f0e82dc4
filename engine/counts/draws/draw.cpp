#include "engine/counts/draws/draw.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <random>
#include <vector>

#include "engine/base/errors.h"
#include "engine/base/math/boost_math.h"
#include "engine/counts/draws/length_biased.h"
#include "engine/waits/family_of.h"

namespace renewfit {
namespace {

// The rest of a wait in progress: a uniform share of a wait that is drawn by its length.
double DrawLogResidualWait(const std::shared_ptr<const Family>& family,
                           const std::vector<double>& shapes, SplitMix& random) {
  thread_local std::optional<LengthBiasedLaw> law;
  if (!law || !law->Is(*family, shapes)) law.emplace(family, shapes);
  return law->DrawLogWait(random) - std::exponential_distribution<>()(random);
}

// The count, where the first wait takes `share` of a window whose log length at unit scale is x.
// Waits are summed as such shares, since that length may overflow.
int CountEvents(const Family& family, const std::vector<double>& shapes, double x, double share,
                SplitMix& random) {
  int count = 0;
  for (; share <= 1; share += std::exp(family.DrawLogWait(shapes, random) - x)) {
    if (++count > kMaxCount) {
      throw NumericalError(fmt::format("a drawn count passes the limit of {}", kMaxCount));
    }
  }
  return count;
}

// The first event of a process, given that it falls within the window.
struct FirstEvent {
  double share = 0;        // Of the window that lies before it.
  double log_frailty = 0;  // Drawn with it, since an event tells of a large frailty.
};

[[noreturn]] void RefuseToDraw() {
  throw NumericalError("a count above zero is too unlikely to be drawn");
}

double LogUniform(SplitMix& random) { return std::log1p(-random.Uniform()); }

// A wait's law, with time measured in windows.
class WindowLaw {
 public:
  WindowLaw(const Wait& wait, std::span<const double> parameters, double time)
      : family_(*wait.family),
        shapes_(wait.Shapes(parameters)),
        power_(family_.Power(shapes_)),
        x_(std::log(time) + wait.LogScale(parameters)) {}

  double At(WaitFunction function, const FirstEvent& event) const {
    const double x = x_ + event.log_frailty / power_ + std::log(event.share);
    const double value = family_.ValueAt(function, shapes_, x);
    if (std::isnan(value)) RefuseToDraw();
    return value;
  }
  double LogChanceOfEvent(double log_frailty) const {
    return At(WaitFunction::kLogCdf, {1, log_frailty});
  }
  double power() const { return power_; }

 private:
  const Family& family_;
  std::vector<double> shapes_;
  double power_;
  double x_;
};

// The density of the log frailty y is the gamma's, of shape k, times the chance of an event. That
// chance rises with y, so steps bound the product. Each rejected point splits its step.
double DrawLogFrailty(const WindowLaw& law, double k, SplitMix& random) {
  struct Step {
    double low, high;
    double log_chance;  // At `high`, or above that.
  };
  const auto log_density = [k](double y) { return k * (y - std::expm1(y)); };
  const auto log_bound = [&](const Step& step) {
    return log_density(std::clamp(0.0, step.low, step.high)) + step.log_chance;
  };
  constexpr size_t kMostSteps = 2000;
  std::vector<Step> steps = {{-10 - 50 / k, 100, 0}};  // The mass outside is below e^-50.
  std::vector<double> masses;
  while (steps.size() < kMostSteps) {
    masses.resize(steps.size());
    std::ranges::transform(steps, masses.begin(), log_bound);
    const double top = std::ranges::max(masses);
    for (size_t i = 0; i < steps.size(); ++i) {
      masses[i] = (steps[i].high - steps[i].low) * std::exp(masses[i] - top);
    }
    Step& step = steps[std::discrete_distribution<size_t>(masses.begin(), masses.end())(random)];
    const double y = std::lerp(step.low, step.high, random.Uniform());
    const Step left{step.low, y, law.LogChanceOfEvent(y)};
    if (LogUniform(random) < log_density(y) + left.log_chance - log_bound(step)) return y;
    step.low = y;
    steps.push_back(left);
  }
  RefuseToDraw();
}

// Inverts the distribution function.
double DrawShare(const WindowLaw& law, double log_frailty, SplitMix& random) {
  const double log_chance = law.LogChanceOfEvent(log_frailty) + LogUniform(random);
  if (std::isinf(log_chance)) RefuseToDraw();
  const auto excess = [&](double share) {
    return law.At(WaitFunction::kLogCdf, {share, log_frailty}) - log_chance;
  };
  return FindRoot(excess, 0x1p-44, 1, 0x1p-44);
}

// The density of the first wait is in proportion to the survival. A frailty stretches the window at
// unit scale, which weights its gamma law by that length. The tries average the count's mean.
FirstEvent DrawInEquilibrium(const WindowLaw& law, std::optional<double> k, SplitMix& random) {
  for (int tries = 0; tries < 10 * kMaxCount; ++tries) {
    FirstEvent event{1 - random.Uniform()};
    if (k) event.log_frailty = DrawLogGamma(*k + 1 / law.power(), random) - std::log(*k);
    if (LogUniform(random) <= law.At(WaitFunction::kLogSurvival, event)) return event;
  }
  RefuseToDraw();
}

// An exact draw, which works in logs and so serves for any chance of an event. Throws
// NumericalError where that chance is 0 or cannot be computed.
FirstEvent DrawFirstEvent(const Model& model, std::span<const double> parameters, double time,
                          SplitMix& random) {
  const WindowLaw law(model.first ? *model.first : model.wait, parameters, time);
  std::optional<double> frailty_shape;
  if (model.frailty)
    frailty_shape = std::exp(-model.LogFrailtyVariance(parameters, std::log(time)));
  if (model.equilibrium()) return DrawInEquilibrium(law, frailty_shape, random);
  const double log_frailty = frailty_shape ? DrawLogFrailty(law, *frailty_shape, random) : 0;
  return {DrawShare(law, log_frailty, random), log_frailty};
}

}  // namespace

int64_t DrawCount(const Model& model, std::span<const double> parameters, double time,
                  SplitMix& random, std::optional<uint64_t> subject_seed) {
  const Family& family = *model.wait.family;
  const std::vector<double> shapes = model.wait.Shapes(parameters);
  double log_time = std::log(time);
  if (model.frailty) {
    const double log_variance = model.LogFrailtyVariance(parameters, log_time);
    SplitMix shared(subject_seed.value_or(0));
    log_time +=
        (DrawLogGamma(std::exp(-log_variance), subject_seed ? shared : random) + log_variance) /
        family.Power(shapes);
  }
  const double x = log_time + model.wait.LogScale(parameters);
  if (const double mean = std::exp(x); model.has_closed_form() && 2 * mean > kMaxCount) {
    if (2 * mean > kMaxClosedFormCount) throw NumericalError("a drawn count is too large");
    return std::poisson_distribution<int64_t>(mean)(random);  // Too many waits to draw.
  }
  double log_share = 0;
  if (model.first) {
    log_share = model.first->family->DrawLogWait(model.first->Shapes(parameters), random) -
                log_time - model.first->LogScale(parameters);
  } else if (model.equilibrium()) {
    log_share = DrawLogResidualWait(model.wait.family, shapes, random) - x;
  } else {
    log_share = family.DrawLogWait(shapes, random) - x;
  }
  return CountEvents(family, shapes, x, std::exp(log_share), random);
}

int64_t DrawCountGivenAnEvent(const Model& model, std::span<const double> parameters, double time,
                              SplitMix& random) {
  const FirstEvent first = DrawFirstEvent(model, parameters, time, random);
  const Family& family = *model.wait.family;
  const std::vector<double> shapes = model.wait.Shapes(parameters);
  const double x =
      std::log(time) + model.wait.LogScale(parameters) + first.log_frailty / family.Power(shapes);
  return CountEvents(family, shapes, x, first.share, random);
}

}  // namespace renewfit
