#include "solvers/fit/maximise/ascent.h"

#include <algorithm>
#include <cmath>

#include "solvers/fit/maximise/ceres_run.h"

namespace renewfit {
namespace {

// A fit ends with a Newton step that is not evaluated, from no further than this.
constexpr double kNearDistance = 0.05;
// The curvature changes over that step by about its movement, so that share of it may remain.
constexpr double kRemainder = 3e-7;
// A rough ascent takes that step too, if it moves no further than this.
constexpr double kSoundMovement = 0.3;
// Where a coefficient runs off, the square of the distance is the gain that is left: here 1e-7.
constexpr double kNoDistance = 3e-4;
// A point this near to a bound counts as on it, since the gain between is 2e-4 at most.
constexpr double kBesideBound = 0.02;
// One step closes this share of the gap to a gradual limit, so that its kinks sharpen by degrees.
constexpr double kShareOfGap = 0.8;
// A trial has fallen off its ridge if it gains less than this share of what it promised.
constexpr double kEnoughGain = 0.1;

// The share of a Newton step to try first, and the bound at its end.
struct Leg {
  double share;
  std::optional<Bound> bound;
};

class Ascent {
 public:
  Ascent(Objective& objective, Maximum from, const AscentPlan& plan)
      : objective_(objective), plan_(plan), at_(std::move(from)) {}

  // The error of an earlier information is about the movement of the first step, and so is that of
  // an exact Hessian there, which would cost more.
  void Coast(const Information& earlier) {
    for (int round = 0; at_.point.information.empty(); ++round) {
      const NewtonStep newton = objective_.Newton(earlier, at_.point.gradient, at_.held);
      if (plan_.progress) plan_.progress(at_.iterations, at_.point, newton.distance());
      // A step leaves up to three times that share of the distance. Would two get near enough?
      const bool twice =
          round == 0 && plan_.rough_distance == 0 &&
          newton.distance() * std::pow(3 * objective_.Movement(newton.step()), 5) < kRemainder;
      const bool cheap = objective_.cheap_information();
      if (at_.iterations >= plan_.max_iterations ||
          !Advance(newton, LegOf(newton), cheap && !twice) || !cheap)
        Inform();
    }
  }

  Maximum Run() {
    for (;;) {
      const NewtonStep newton =
          objective_.Newton(at_.point.information, at_.point.gradient, at_.held);
      if (plan_.progress) plan_.progress(at_.iterations, at_.point, newton.distance());
      const Leg leg = LegOf(newton);
      // A gradual limit is neared only while there is a gain in it.
      if (leg.bound && leg.bound->gradual &&
          std::sqrt(leg.share) * newton.distance() < std::max(kBesideBound, plan_.rough_distance)) {
        at_.held.push_back(*leg.bound);
        continue;
      }
      std::optional<Ending> ending = Judge(newton, leg);
      if (!ending && !TakeRound(newton, leg))
        ending = newton.distance() < kNearDistance ? Settled(newton) : Ending::kStuck;
      if (!ending || HoldGradualLimit(*ending)) continue;
      at_.ending = *ending;
      at_.step = newton.step();
      at_.distance = newton.distance();
      at_.step_is_sound = *ending == Ending::kOptimum && newton.exact() && !leg.bound &&
                          objective_.Movement(newton.step()) < kSoundMovement;
      if (at_.step_is_sound && plan_.rough_distance == 0) ConfirmFaintPeak(newton);
      return std::move(at_);
    }
  }

 private:
  Leg LegOf(const NewtonStep& newton) const {
    const double trusted = objective_.TrustedShare(at_.point.position, newton.step());
    Leg leg{std::min(trusted, 2.0)};
    for (Bound& bound : objective_.BoundsOf(at_.point.position, newton.step())) {
      const double gap = std::max(bound.Gap(at_.point.position), 0.0);
      const double approach = -bound.normal.dot(newton.step());
      if (gap < leg.share * approach && std::ranges::count(at_.held, bound) == 0 &&
          gap - approach < kBesideBound * newton.Whiten(bound.normal).norm())
        leg = {gap / approach, std::move(bound)};
    }
    return leg.bound ? leg : Leg{std::min(trusted, 1.0)};
  }

  // Beside a gradual limit, its kinks can stop every step, or make a peak of their own.
  bool HoldGradualLimit(Ending ending) {
    if (ending == Ending::kAbandoned || ending == Ending::kOutOfIterations) return false;
    const double share = ending == Ending::kStuck ? 1 : 0.1;
    const auto beside = std::ranges::find_if(objective_.limits(), [&](const Bound& limit) {
      return limit.gradual && std::ranges::count(at_.held, limit) == 0 &&
             limit.Gap(at_.point.position) <
                 share * objective_.ProbingGap(limit, at_.point.position);
    });
    if (beside != objective_.limits().end()) at_.held.push_back(*beside);
    return beside != objective_.limits().end();
  }

  // Far out towards a limit, the error of the curves can pass for a slight curvature. Over one more
  // unit, a true peak falls by about 0.4 of what its curvature promises, or more.
  void ConfirmFaintPeak(const NewtonStep& newton) {
    constexpr double kFaint = 0.1;  // A standard error of 3.
    if (newton.weakest() > kFaint || newton.distance() == 0) return;
    Eigen::VectorXd step = newton.Unwhiten(newton.Whiten(newton.step()));
    step /= objective_.Movement(step);
    const std::optional<Point> further = objective_.At(at_.point.position + step, false);
    if (!further ||
        at_.point.value - further->value > kEnoughGain * at_.point.information.Square(step) / 2)
      return;
    at_.ending = Ending::kFlat;
    at_.step = step;
    at_.step_is_sound = false;
  }

  Ending Settled(const NewtonStep& newton) const {
    const bool pinned = newton.exact() && newton.weakest() * kLargestError * kLargestError > 1 &&
                        objective_.Movement(newton.step()) <= kLargestError * newton.distance();
    return pinned ? Ending::kOptimum : Ending::kFlat;
  }

  std::optional<Ending> Judge(const NewtonStep& newton, const Leg& leg) const {
    const double distance = newton.distance();
    if (plan_.abandon && plan_.abandon(at_.point, distance, leg.bound)) return Ending::kAbandoned;
    const Ending settled = Settled(newton);
    // Short of a gradual limit, the fit is no nearer to the limit's own maximum than this.
    const bool short_of_limit = std::ranges::any_of(at_.held, &Bound::gradual);
    const bool rough =
        distance < std::max(plan_.rough_distance, short_of_limit ? kBesideBound : 0) &&
        at_.point.value > plan_.rough_floor;
    const bool near =
        distance < kNearDistance && distance * objective_.Movement(newton.step()) < kRemainder;
    if (!leg.bound && (rough || (settled == Ending::kFlat ? distance < kNoDistance : near)))
      return settled;
    if (at_.iterations >= plan_.max_iterations) return Ending::kOutOfIterations;
    return std::nullopt;
  }

  // After a line search has had to shorten a step, the next ones stay within a reach that grows
  // again. That holds back the flat directions alone, and leaves the others their whole step.
  bool TakeRound(const NewtonStep& newton, const Leg& leg) {
    const bool cheap = objective_.cheap_information();
    if (cheap && reach_ < std::min(objective_.Movement(newton.step()), kFullReach)) {
      const NewtonStep shorter =
          objective_.Newton(at_.point.information, at_.point.gradient, at_.held, reach_);
      if (Advance(shorter, LegOf(shorter), true)) return true;
    }
    const bool moved = Advance(newton, leg, cheap);
    Inform();
    return moved;
  }

  // Returns false if it finds no higher point.
  bool Advance(const NewtonStep& newton, Leg leg, bool with_information) {
    const bool lands = leg.bound && !leg.bound->gradual;
    if (leg.bound && !lands) leg.share *= kShareOfGap;
    Eigen::VectorXd step = leg.share * newton.step();
    double promised = leg.share * (1 - leg.share / 2) * std::pow(newton.distance(), 2);
    std::vector<Bound> held = at_.held;
    if (leg.bound) held.push_back(*leg.bound);
    if (leg.bound && leg.share < 1 && !at_.point.information.empty()) {
      // The bound stops one direction. The others take the rest of their step.
      const NewtonStep along =
          objective_.Newton(at_.point.information, at_.point.gradient, held, reach_);
      const Leg rest = LegOf(along);
      const double share = (1 - leg.share) * (rest.bound ? 0 : rest.share);
      step += share * along.step();
      promised += share * (1 - leg.share - share / 2) * std::pow(along.distance(), 2);
    }
    if (!lands) held = at_.held;
    const double noise = Noise(at_.point);
    const double wanted = at_.point.value + kEnoughGain * promised - noise;
    std::optional<Point> trial = objective_.At(at_.point.position + step, with_information);
    const bool fell = !trial || trial->value < wanted;
    // A line search can use neither the slope at a bound, nor gains as small as the noise.
    if (!fell && (leg.bound || kEnoughGain * promised < 2 * noise)) {
      if (!leg.bound && newton.Whiten(trial->gradient).norm() > 0.9 * newton.distance())
        return false;
      at_.held = std::move(held);
      return MoveTo(std::move(*trial), 1);
    }
    if (promised < noise) return false;
    if (std::optional<Point> back =
            fell && trial ? RegainRidge(*trial, held, wanted, promised) : std::nullopt) {
      at_.held = std::move(held);
      return MoveTo(std::move(*back), 1);
    }
    CeresPlan run{leg.share, plan_.max_iterations - at_.iterations, plan_.rough_distance,
                  with_information};
    if (leg.bound || !trial) {
      run.share /= 2;
      trial.reset();
    }
    CeresOutcome outcome = RunCeres(objective_, at_.point, newton, run, std::move(trial));
    if (!outcome.best || outcome.best->value < at_.point.value + noise) return false;
    const double moved = objective_.Movement(outcome.best->position - at_.point.position);
    reach_ = std::min(fell ? 2 * moved : 3 * reach_, kFullReach);
    return MoveTo(std::move(*outcome.best), outcome.iterations);
  }

  // The ridge along which time scales make up for shapes is narrow and curved, so a straight step
  // can fall off it. Newton steps with the shapes held lead back, and keep the step's length. Each
  // must make up half of what is missing.
  std::optional<Point> RegainRidge(Point point, const std::vector<Bound>& held, double wanted,
                                   double promised) {
    for (double allowed = 100 * promised; point.value < wanted;) {
      if (wanted - point.value > allowed || point.information.empty()) return std::nullopt;
      const NewtonStep newton =
          objective_.Newton(point.information, point.gradient, held, kFullReach, true);
      if (point.value + std::pow(newton.distance(), 2) < wanted) return std::nullopt;
      allowed = (wanted - point.value) / 2;
      const double share = std::min(objective_.TrustedShare(point.position, newton.step()), 1.0);
      std::optional<Point> higher = objective_.At(point.position + share * newton.step(), true);
      if (!higher) return std::nullopt;
      point = std::move(*higher);
    }
    return point;
  }

  bool MoveTo(Point point, int iterations) {
    at_.point = std::move(point);
    at_.iterations += iterations;
    return true;
  }

  // Adds the information to a point that lacks it.
  void Inform() {
    if (at_.point.information.empty()) at_.point = objective_.Require(at_.point.position);
  }

  Objective& objective_;
  const AscentPlan& plan_;
  Maximum at_;
  double reach_ = kFullReach;
};

}  // namespace

Maximum Ascend(Objective& objective, Maximum from, const AscentPlan& plan,
               const Information& earlier) {
  Ascent ascent(objective, std::move(from), plan);
  if (!earlier.empty()) ascent.Coast(earlier);
  return ascent.Run();
}

}  // namespace renewfit
