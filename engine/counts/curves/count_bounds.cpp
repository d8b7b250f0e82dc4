#include "engine/counts/curves/count_bounds.h"

#include <algorithm>
#include <cmath>

#include "engine/counts/curves/waits.h"

namespace renewfit {

double Crossing(double inside, double outside, double floor,
                const std::function<double(double)>& log_bound) {
  double beyond = log_bound(outside);
  for (int i = 0; i < 100 && !(beyond > 1.1 * floor); ++i) {
    const double middle = std::sinh((std::asinh(inside) + std::asinh(outside)) / 2);
    const double value = log_bound(middle);
    (value > floor ? inside : outside) = middle;
    if (!(value > floor)) beyond = value;
  }
  return outside;
}

CountBounds::CountBounds(const ShapeGroup& group) : group_(group) {
  constexpr int kBins = 64;
  const auto log_survival = std::bind_front(LaterWaitAt, group, WaitFunction::kLogSurvival);
  longest_ = Crossing(-1e3, 1e3, -45, log_survival);
  const double shortest = Crossing(longest_, longest_ - 25, -12,
                                   std::bind_front(LaterWaitAt, group, WaitFunction::kLogCdf));
  const double step = (longest_ - shortest) / kBins;
  double survival = 1;
  for (int bin = kBins - 1; bin >= 0; --bin) {
    const double next = std::exp(log_survival(longest_ - bin * step));
    const double wait = std::exp(-(bin + 0.5) * step);
    mean_ += (survival - next) * wait;
    variance_ += (survival - next) * wait * wait;
    survival = next;
  }
  variance_ -= mean_ * mean_;
}

double CountBounds::AtLeast(double count, double z) const {
  if (count == 0) return 0;
  const double x = z / group_.power();
  const double first =
      group_.model.equilibrium() ? 0 : FirstWaitAt(group_, WaitFunction::kLogCdf, x);
  const double later = count - 1;
  if (later == 0) return first;
  // Every wait is shorter than the window, and some wait is shorter than its share.
  const double every = first + later * LaterWaitAt(group_, WaitFunction::kLogCdf, x);
  const double some =
      std::log(later) + LaterWaitAt(group_, WaitFunction::kLogCdf, x - std::log(later));
  // A sum of positive terms has a lower tail no heavier than this normal one (Maurer 2003).
  const double lack = std::max(0.0, later * mean_ - std::exp(x - longest_));
  const double sum = -lack * lack / (2 * later * (variance_ + mean_ * mean_));
  return std::fmin(std::fmin(every, some), IsNarrow() ? sum : 0);
}

double CountBounds::AtMost(double count, double z) const {
  const double x = z / group_.power();
  const double waits = count + 1;
  const auto any_longer = [&](double than) {
    return std::log(waits) + std::max(FirstWaitAt(group_, WaitFunction::kLogSurvival, than),
                                      LaterWaitAt(group_, WaitFunction::kLogSurvival, than));
  };
  const double some = std::min(any_longer(x - std::log(waits)), 0.0);
  // Most of an excess over the mean comes either from one long wait or from all alike.
  const double most = 0.6 * (std::exp(x - longest_) - waits * mean_);
  if (!IsNarrow() || !(most > 0)) return some;
  return std::fmin(some, std::max(any_longer(longest_ + std::log(mean_ + most)),
                                  -most * most / (2 * waits * variance_)));
}

}  // namespace renewfit
