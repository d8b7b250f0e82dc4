// The count within a window t follows the first two moments of min(T / t, 1): its mean is about the
// inverse of the first, less 1, and its dispersion follows the second. That is exact for a long
// window, and at the geometric limit.
#include "solvers/fit/starts/matching_wait.h"

#include <array>
#include <cmath>

#include "engine/base/math/boost_math.h"

namespace renewfit {
namespace {

// One of those moments at the log time x, by a coarse rule in the log of the wait.
double CutMoment(const Family& family, std::span<const double> shapes, double x, int power) {
  constexpr double kStep = 0.5;
  std::array<double, 48> at, log_survival;
  for (size_t j = 0; j < at.size(); ++j) at[j] = x - (static_cast<double>(j) + 0.5) * kStep;
  family.Evaluate(WaitFunction::kLogSurvival, shapes, at, 0, log_survival.data());
  double sum = 0;
  for (size_t j = 0; j < at.size(); ++j)
    sum += std::exp(log_survival[j] - power * kStep * static_cast<double>(j));
  return sum * -std::expm1(-power * kStep);
}

// The log of a moment over what it should be, which lies between those of a Poisson count and of
// a geometric one.
auto Excess(const Family& family, CountMoments count, int power) {
  const double poisson = CutMoment(*FindFamily("poisson"), {}, std::log(count.mean), power);
  const double wanted = std::lerp(poisson, 1 / (1 + count.mean), count.frailty);
  return [&family, wanted, power](std::span<const double> shapes, double x) {
    return std::log(CutMoment(family, shapes, x, power) / wanted + 1e-9);
  };
}

}  // namespace

double MatchingLogTime(const Family& family, std::span<const double> shapes, CountMoments count) {
  const auto excess = Excess(family, count, 1);
  return std::sinh(FindRoot([&](double stretched) { return excess(shapes, std::sinh(stretched)); },
                            -20, 20, 1e-6));
}

double MatchingSpread(const Family& family, std::vector<double> shapes, CountMoments count) {
  const auto excess = Excess(family, count, 2);
  const auto at = [&](double shape) {
    shapes[0] = shape;
    return excess(shapes, MatchingLogTime(family, shapes, count));
  };
  // The rule is too coarse for waits that hardly vary, which a start never needs.
  const double spread = family.Spread(shapes);
  shapes[0] += 1;
  return family.Spread(shapes) > spread ? FindRoot(at, -2, 14, 1e-3) : FindRoot(at, -14, 2, 1e-3);
}

}  // namespace renewfit
