#include "engine/counts/baker_kharrat/options.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "engine/base/errors.h"

namespace renewfit {

std::span<const std::string> MethodNames() {
  static const std::array<std::string, 6> names = {"auto",   "curves", "depril",
                                                   "direct", "chain",  "series"};
  return names;
}

std::span<const std::string> ExtrapolationNames() {
  static const std::array<std::string, 4> names = {"none", "richardson", "richardson3", "aitken"};
  return names;
}

const std::string& NameOf(Method method) { return MethodNames()[static_cast<int>(method)]; }

void CheckMethodServes(const Model& model, const ProbabilityOptions& options) {
  const auto refuse = [&](std::string_view what) {
    throw ConfigError(fmt::format("the {} method does not support {}; use the curves method",
                                  NameOf(options.method), what));
  };
  if (model.spec.family.starts_with("negbin")) refuse("the " + model.spec.family + " family");
  if (model.frailty) refuse("frailty");
  if (model.equilibrium()) refuse("the equilibrium process");
  if (options.method == Method::kSeries) {
    const std::string& family = model.spec.family;
    if (family != "weibull" && family != "poisson") {
      refuse(fmt::format("the {} family, only weibull and poisson", family));
    }
    if (model.first) refuse("a modified first wait");
  } else if (options.steps && (*options.steps < 1 || *options.steps > kMaxSteps)) {
    throw ConfigError(fmt::format("steps: {} is not from 1 to {}", *options.steps, kMaxSteps));
  }
}

std::string UnstableWarning(std::string_view where) {
  return fmt::format(
      "depril is unstable {}: its recursion divides by the first cell's mass and amplifies "
      "rounding; the same sums were computed by the chain method instead",
      where);
}

std::string FallbackWarning(const ProbabilityOptions& options, std::string_view where) {
  const double tolerance = MethodTolerance(options);
  std::string cause =
      fmt::format("does not reach the tolerance {:g} on its finest grid", tolerance);
  if (options.method == Method::kSeries) {
    cause = "loses its digits to cancellation or does not converge";
  } else if (options.steps) {
    cause = fmt::format("gives no usable probability with {} steps", *options.steps);
  }
  return fmt::format("{} {} {}; the curves method was used instead", NameOf(options.method), cause,
                     where);
}

std::string InaccurateWarning(const ProbabilityOptions& options, double error,
                              std::string_view where) {
  const std::string size =
      std::isfinite(error)
          ? fmt::format("the estimated error in a log probability reaches {:.2g}", error)
          : "the grid is too coarse to estimate the error";
  return fmt::format(
      "{} with {} steps is inaccurate {}: {} (tolerance {:g}); give more steps, or none to have "
      "them chosen",
      NameOf(options.method), options.steps.value_or(0), where, size, MethodTolerance(options));
}

}  // namespace renewfit
