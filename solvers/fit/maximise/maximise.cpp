#include "solvers/fit/maximise/maximise.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace renewfit {
namespace {

using Eigen::VectorXd;

// A rival is abandoned when it is further behind than ten times the gain that its step promises,
// plus the rise that a plateau may hide.
constexpr double kOptimism = 10;
constexpr double kPlateau = 1;
// Points that are no further apart than this movement, and one standard error, lie on one slope.
constexpr double kSameSlope = 0.3;

class Search {
 public:
  Search(Objective& objective, const AscentPlan& plan) : objective_(objective), plan_(plan) {}

  std::vector<Maximum> Run(const std::vector<Start>& starts) {
    for (const Start& start : starts) {
      std::optional<Maximum> peak = From(start);
      if (!peak || peak->ending == Ending::kAbandoned) continue;
      const bool highest = peaks_.empty() || IsAbove(peak->point, peaks_[0].point);
      peaks_.insert(highest ? peaks_.begin() : peaks_.end(), std::move(*peak));
      if (plan_.max_iterations == 0) break;
    }
    const double apart = 2 * plan_.rough_distance;
    for (size_t k = peaks_.size(); k-- > 1;) {
      if (peaks_[k].point.value < peaks_[0].point.value - apart * apart / 2 ||
          IsBeside(peaks_[0].point, peaks_[k].Polished(), apart))
        peaks_.erase(peaks_.begin() + static_cast<ptrdiff_t>(k));
    }
    return std::move(peaks_);
  }

 private:
  static bool IsAbove(const Point& one, const Point& other) {
    return one.value > other.value + 10 * Noise(other);
  }

  bool IsBeside(const Point& point, const VectorXd& position, double distance) const {
    const auto agrees = [&](const Bound& limit) {
      return (limit.Gap(position) == 0) == (limit.Gap(point.position) == 0);
    };
    const VectorXd gap = position - point.position;
    return std::ranges::all_of(objective_.limits(), agrees) &&
           objective_.Movement(gap) < kSameSlope &&
           std::abs(point.information.Square(gap)) < distance * distance;
  }

  bool RulesOut(const Maximum& peak, const Start& start) const {
    constexpr double kErrorsAway = 6;
    const NewtonStep newton =
        objective_.Newton(peak.point.information, peak.point.gradient, peak.held);
    const VectorXd along = VectorXd::Unit(start.position.size(), start.pinned);
    return std::abs(along.dot(start.position - peak.point.position)) >
           kErrorsAway * newton.Whiten(along).norm() + kFullReach;
  }

  std::optional<Maximum> From(const Start& start) {
    if (start.long_shot && !peaks_.empty() && RulesOut(peaks_[0], start)) return std::nullopt;
    const bool coast =
        !start.information.empty() && (start.from_subsample || !objective_.cheap_information());
    std::optional<Point> point = objective_.At(objective_.OffRowBounds(start.position), !coast);
    // A start with ten times the incumbent's loss is slow to mend, and never wins.
    if (!point || (!peaks_.empty() && point->value < 10 * (peaks_[0].point.value - 1)))
      return std::nullopt;
    std::vector<Bound> on = objective_.limits();
    std::erase_if(on, [&](const Bound& limit) { return limit.Gap(point->position) > 0; });
    Maximum best{std::move(*point), on, start.iterations};
    if (start.pinned >= 0) {
      const Bound pin{-1, start.pinned, VectorXd::Unit(start.position.size(), start.pinned)};
      AscentPlan rough = plan_;
      rough.rough_distance = std::max(rough.rough_distance, 1.0);
      best.held.push_back(pin);
      best = Ascend(objective_, std::move(best), rough);
      std::erase(best.held, pin);
    }
    best = Compete(std::move(best), nullptr, nullptr, start.information);
    if (start.safeguard && !peaks_.empty() && !IsAbove(best.point, peaks_[0].point))
      return std::nullopt;
    if (start.tested && std::ranges::is_permutation(best.held, *start.tested)) return best;
    for (int index = 0;
         index < std::ssize(best.held) && !joined_ && best.ending != Ending::kOutOfIterations;) {
      std::optional<Maximum> inside = Release(best, index++);
      joined_ = false;
      if (!inside && best.ending != Ending::kAbandoned) best.ending = Ending::kStuck;
      if (!inside || !IsAbove(inside->point, best.point)) continue;
      best = std::move(*inside);
      index = 0;
    }
    return best;
  }

  // The test of one bound: an ascent from just inside it, with the others still held. Nothing if
  // the likelihood cannot be evaluated there.
  std::optional<Maximum> Release(const Maximum& face, int index) {
    const Bound& bound = face.held[index];
    const Eigen::MatrixXd normals = NormalsOf(face.held, bound.normal.size());
    const VectorXd inwards =
        normals *
        (normals.transpose() * normals).llt().solve(VectorXd::Unit(normals.cols(), index));
    std::vector<Bound> others = face.held;
    others.erase(others.begin() + index);
    const double gap = objective_.ProbingGap(bound, face.point.position);
    // Beside a sharp edge, a step either way can leave some row without any chance.
    for (const double share : {1.0, 0.1, 0.01, 4.0}) {
      if (std::optional<Point> point =
              objective_.At(face.point.position + share * gap * inwards, true))
        return Compete({std::move(*point), others, face.iterations}, &face, &bound, {});
    }
    return std::nullopt;
  }

  // An ascent that is abandoned while it is below the incumbent or the `face` that it has left, if
  // it runs back into that bound, comes onto the way of an earlier ascent, or has no hope.
  Maximum Compete(Maximum from, const Maximum* face, const Bound* left,
                  const Information& earlier) {
    AscentPlan plan = plan_;
    if (face != nullptr) plan.rough_floor = face->point.value;
    const double incumbent =
        std::max(plan.rough_floor, peaks_.empty() ? -INFINITY : peaks_[0].point.value);
    const auto known = std::ssize(trodden_);
    joined_ = false;
    plan.abandon = [&](const Point& point, double distance, const std::optional<Bound>& ahead) {
      trodden_.push_back(point.position);
      const double shortfall = incumbent - point.value;
      if (shortfall < -Noise(point)) return false;
      joined_ = std::any_of(trodden_.begin(), trodden_.begin() + known,
                            [&](const VectorXd& past) { return IsBeside(point, past, 1); });
      return joined_ || (left != nullptr && ahead == *left) ||
             shortfall > kOptimism * distance * distance / 2 + kPlateau;
    };
    return Ascend(objective_, std::move(from), plan, earlier);
  }

  Objective& objective_;
  const AscentPlan& plan_;
  std::vector<Maximum> peaks_;
  std::vector<VectorXd> trodden_;
  bool joined_ = false;  // Whether the last ascent came onto that way, whose bounds are tested.
};

}  // namespace

std::vector<Maximum> Maximise(Objective& objective, const std::vector<Start>& starts,
                              const AscentPlan& plan) {
  return Search(objective, plan).Run(starts);
}

}  // namespace renewfit
