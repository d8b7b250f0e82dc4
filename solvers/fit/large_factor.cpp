#include "solvers/fit/large_factor.h"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "engine/base/memory.h"
#include "engine/base/wording.h"
#include "engine/model/frame/names.h"
#include "engine/predict/estimable.h"
#include "engine/table/levels/levels.h"
#include "solvers/fit/covariance.h"
#include "solvers/fit/describe.h"
#include "solvers/fit/level_report.h"
#include "solvers/levels/levels.h"

namespace renewfit {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// The inverse information of all coefficients: a diagonal, plus `loadings` `core` `loadings`'.
struct FactoredCovariance {
  // Drops coefficient j, by moving along a direction that is 1 there.
  void Drop(int j, const VectorXd& direction) {
    loadings -= direction * loadings.row(j).eval();
    loadings.conservativeResize(Eigen::NoChange, loadings.cols() + 1);
    loadings.rightCols(1) = direction;
    loadings(j, loadings.cols() - 1) = 0;
    core.conservativeResizeLike(MatrixXd::Zero(loadings.cols(), loadings.cols()));
    core.bottomRightCorner(1, 1).fill(std::exchange(diagonal[j], 0));
  }

  std::vector<double> Whole() const {
    std::vector<double> whole(diagonal.size() * diagonal.size());
    auto matrix = MatrixXd::Map(whole.data(), diagonal.size(), diagonal.size());
    matrix.triangularView<Eigen::Lower>() += (loadings * core).eval() * loadings.transpose();
    matrix.diagonal() += diagonal;
    Mirror(matrix);
    return whole;
  }

  // This covariance on both sides of a symmetric `filling`.
  std::vector<double> Around(const MatrixXd& filling) const {
    const MatrixXd spread = loadings * core;
    const MatrixXd filled = filling * loadings;
    const MatrixXd half =
        diagonal.asDiagonal() * filled + spread * (loadings.transpose() * filled) / 2;
    std::vector<double> whole(filling.size());
    auto matrix = MatrixXd::Map(whole.data(), diagonal.size(), diagonal.size());
    matrix = diagonal.asDiagonal() * filling * diagonal.asDiagonal();
    matrix.triangularView<Eigen::Lower>() += half * spread.transpose();
    matrix.triangularView<Eigen::Lower>() += spread * half.transpose();
    Mirror(matrix);
    return whole;
  }

  // Copies the lower triangle to the upper one, in strips that stay in the cache.
  static void Mirror(Eigen::Map<MatrixXd>& matrix) {
    constexpr Eigen::Index kStrip = 16;
    for (Eigen::Index first = 0; first < matrix.cols(); first += kStrip) {
      for (Eigen::Index i = first + 1; i < matrix.rows(); ++i) {
        for (Eigen::Index j = first; j < std::min(first + kStrip, i); ++j)
          matrix(j, i) = matrix(i, j);
      }
    }
  }

  VectorXd diagonal;
  MatrixXd loadings, core;
};

}  // namespace

LargeFactor::LargeFactor(const Model& model, const Frame& frame, const DesignPart& part)
    : model_(model), frame_(frame), narrow_(WithoutTermOf(model, frame, 0, part)) {
  // Codes may differ between ranks, but the order of the coefficients does not.
  const std::vector<DesignCoefficient>& columns = frame.designs[0].coefficients;
  const std::string& term = columns[std::ranges::max(part.coefficient)].term;
  std::vector<int> level_of(columns.size());
  for (int j = 0; j < std::ssize(columns); ++j) {
    if (columns[j].term != term || columns[j].no_events) continue;
    places_.push_back(j);
    level_of[j] = static_cast<int>(places_.size());
  }
  CodedLevels levels{*part.codes};
  for (const int j : part.coefficient) levels.level_of_code.push_back(j < 0 ? 0 : level_of[j]);
  narrow_.frame.groupings = {{.label = term,
                              .codes = levels.Recode({frame.rows, part.codes->size()},
                                                     std::vector<std::string>(places_.size() + 1)),
                              .has_reference = true}};
}

std::optional<LargeFactor> LargeFactor::Of(const Model& model, const Frame& frame,
                                           const FitOptions& options) {
  const Parameter& first = model.parameters[0];
  if (!frame.groupings.empty() || model.shares_frailty() ||
      !IsCanonical(first.link, first.positive))
    return std::nullopt;
  const DesignPart* part = FindLargeFactor(model, frame, 0);
  if (part == nullptr) return std::nullopt;
  LargeFactor factor(model, frame, *part);
  RequireMemory(3 * sizeof(double) * factor.narrow_.all * factor.narrow_.all, "the covariance");
  std::vector<double> effects(factor.places_.size() + 1);
  if (const std::optional<WarmStart>& start = options.warm_start) {
    std::unordered_map<std::string, double> known;
    for (size_t k = 0; k < start->names.size(); ++k) known[start->names[k]] = start->values[k];
    const std::vector<std::string> names = CoefficientNames(model, frame);
    for (size_t level = 1; level < effects.size(); ++level)
      effects[level] = known[names[factor.places_[level - 1]]];
  }
  factor.narrow_.frame.groupings[0].SetEffects(effects);
  return factor;
}

std::vector<VectorXd> LargeFactor::Aliases(const WorkingColumns& working) const {
  const auto size = static_cast<Eigen::Index>(narrow_.all);
  std::vector<VectorXd> aliases;
  for (const auto& [column, direction] : working.aliases) {
    VectorXd& alias = aliases.emplace_back(VectorXd::Map(narrow_.Widen(direction).data(), size));
    if (const auto found = working.level_aliases.find(column); found != working.level_aliases.end())
      alias(places_) = found->second.tail(std::ssize(places_));
  }
  // A level without rows is one by itself.
  const VectorXd sizes =
      working.levels->rows().Sum(1, [&](size_t first, size_t last, double* sums) {
        for (size_t i = first; i < last; ++i) ++sums[working.levels->rows().levels(0)[i]];
      });
  for (Eigen::Index level = 1; level < sizes.size(); ++level) {
    if (sizes[level] == 0) aliases.emplace_back(VectorXd::Unit(size, places_[level - 1]));
  }
  return aliases;
}

FitResult LargeFactor::Widen(FitResult fit, const Objective& objective, const VectorXd& position,
                             MatrixXd covariance, const FitOptions& options) const {
  const WorkingColumns& working = objective.coordinates().working();
  const LevelFindings& found = working.levels->last;
  const auto size = static_cast<Eigen::Index>(narrow_.all);
  const Eigen::Index levels = std::ssize(places_);
  const std::vector<Coefficient> narrow =
      std::exchange(fit.coefficients, DescribeCoefficients(model_, frame_));
  VectorXd values = VectorXd::Zero(size);
  for (size_t j = 0; j < narrow.size(); ++j) {
    values[narrow_.kept[j]] = narrow[j].value;
    if (narrow[j].state == CoefficientState::kBoundary)
      fit.coefficients[narrow_.kept[j]].state = CoefficientState::kBoundary;
  }
  values(places_) = found.effects.tail(levels);

  FactoredCovariance inverse{VectorXd::Zero(size), MatrixXd::Zero(size, working.size()),
                             MatrixXd::Identity(working.size(), working.size())};
  working.ToUser(inverse.core);
  inverse.loadings(narrow_.kept, Eigen::all) = inverse.core;
  inverse.loadings(places_, Eigen::all) = -found.falls.bottomRows(levels);
  inverse.diagonal(places_) = found.variances.tail(levels);
  if (covariance.size() > 0) {
    objective.coordinates().PushForward(position, covariance);
    inverse.core = covariance;
  }

  // As among columns, the last of those that explain each other is the one that is dropped.
  std::vector<VectorXd> aliases = Aliases(working);
  VectorXd sizes = VectorXd::Ones(size);
  sizes(narrow_.kept) = (working.user_size.array() > 0).select(working.user_size, 1.0);
  Directions directions;
  for (VectorXd& alias : aliases) {
    directions.emplace_back(alias.begin(), alias.end());
    auto last = static_cast<int>(size - 1);
    const VectorXd terms = alias.cwiseProduct(sizes).cwiseAbs();
    for (const double least = kNoMovement * terms.maxCoeff(); last > 0 && terms[last] <= least;)
      --last;
    const VectorXd direction = alias / alias[last];
    for (VectorXd& later : std::span(&alias + 1, aliases.data() + aliases.size()))
      later -= later[last] * direction;
    values -= values[last] * direction;
    if (alias.count() == 1) inverse.diagonal[last] = 0;
    inverse.Drop(last, direction);
    fit.coefficients[last].state = CoefficientState::kAliased;
  }
  fit.unestimable = MixtureOf(directions);

  // The levels of a time scale that runs off as a whole do so too.
  constexpr double kRunawayUnit = 1e4;
  const bool runaway = fit.status == FitStatus::kBoundary && found.unit > kRunawayUnit;
  size_t unbounded = 0;
  for (Eigen::Index level = 1; level <= levels; ++level) {
    CoefficientState& state = fit.coefficients[places_[level - 1]].state;
    if (state != CoefficientState::kEstimated || !(runaway || IsUnbounded(working, level)))
      continue;
    state = CoefficientState::kBoundary;
    unbounded += runaway ? 0 : 1;
  }
  for (Eigen::Index j = 0; j < size; ++j) {
    Coefficient& coefficient = fit.coefficients[j];
    coefficient.value = values[j];
    if (coefficient.state == CoefficientState::kNoEvents && fit.status == FitStatus::kConverged)
      fit.status = FitStatus::kBoundary;
  }
  if (unbounded > 0) {
    if (fit.status == FitStatus::kConverged) fit.status = FitStatus::kBoundary;
    fit.warnings.push_back(
        fmt::format("{} has no finite effect in {}; the log-likelihood is that of the limit",
                    QuoteLabel(frame().groupings[0].label), Counted(unbounded, "level", "levels")));
  }
  const int added = static_cast<int>(size - std::ssize(aliases)) - fit.degrees_of_freedom;
  fit.degrees_of_freedom += added;
  if (fit.effective_degrees) *fit.effective_degrees += added;
  CountClusters(options, fit);
  if (covariance.size() == 0) return fit;

  const auto without_unestimated = [&](std::vector<double> whole) {
    ClearUnestimated(fit, whole);
    return whole;
  };
  fit.covariance = fit.hessian_covariance = without_unestimated(inverse.Whole());
  if (IsRobust(options.covariance)) {
    Likelihood likelihood(model_, frame_, options.probabilities);
    MatrixXd filling = ScoreCovariance(likelihood, frame_, values, options);
    filling.diagonal()(narrow_.kept) +=
        objective.DrawProducts(position, options.cluster).diagonal();
    fit.covariance = without_unestimated(inverse.Around(filling));
    if (model_.spec.has_sampling_weights()) {
      fit.optimism =
          inverse.diagonal.dot(filling.diagonal()) +
          (inverse.core * inverse.loadings.transpose() * filling * inverse.loadings).trace();
    }
    WithholdEmptyErrors(working, 0, model_.spec.has_sampling_weights(), fit);
  }
  SetStdErrors(fit);
  return fit;
}

}  // namespace renewfit
