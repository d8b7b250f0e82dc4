#include "solvers/fit/columns/absorbed_columns.h"

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/model/frame/frame_rows.h"
#include "solvers/levels/levels.h"
#include "solvers/levels/redundancy.h"

namespace renewfit {
namespace {

// A column is explained if no more than this share of its sum of squares is left.
constexpr double kAbsorbedPivot = 1e-11;
// The share that conjugate gradients may leave: little enough to see that one, and little enough to
// tell which rows a direction moves.
constexpr double kPivotLeft = 1e-15;
constexpr double kDirectionLeft = 1e-22;

// Least squares on the absorbed levels, with the frame's weights.
class Absorber {
 public:
  // `levels` has the frame's absorbed groupings alone.
  Absorber(const Model& model, const Frame& frame, Levels& levels) : levels_(levels) {
    double* weights = levels.bends[0].get();
    ForEachBatch(frame.rows, [&](const RowBatch& batch) {
      BatchOf<double> scratch;
      std::copy_n(WeightsOf(frame, batch, scratch.data()), batch.rows.size,
                  weights + batch.position);
    });
    by_level_ = levels.rows().Sum(weights);
    levels.system.Set(weights, by_level_, (by_level_.array() > 0).select(by_level_, 1.0));
    Frame first = frame;
    first.designs.resize(1);
    first.designs.resize(frame.designs.size());
    cross_ = levels.CrossSums(model, first, PassPlan(first));
  }

  // What the levels explain of the mean products of the first parameter's columns.
  Eigen::MatrixXd Explained(const Eigen::VectorXd& mean_squares) const {
    LevelTable residuals = cross_;
    const LevelTable effects = Solve(residuals, kPivotLeft * mean_squares);
    // The errors of the effects cancel between the two sides of the diagonal.
    const Eigen::MatrixXd products = effects.transpose() * (cross_ + residuals);
    return (products + products.transpose()) / (2 * weight());
  }

  // The effects that cancel a combination of those columns whose mean square is about 1.
  Eigen::VectorXd Cancelling(const Eigen::VectorXd& amounts) const {
    LevelTable sums = cross_ * amounts;
    return -Solve(sums, Eigen::VectorXd::Constant(1, kDirectionLeft));
  }

  // A change in the effects that moves no row, mixed from all such changes.
  Eigen::VectorXd Idle() const {
    SplitMix random(1);
    Eigen::VectorXd change(by_level_.size());
    for (double& effect : change) effect = random.Uniform();
    levels_.system.Centre(change);
    LevelTable sums = levels_.system.Multiply(levels_.bends[0].get(), change);
    return change - Solve(sums, Eigen::VectorXd::Constant(1, kDirectionLeft));
  }

  size_t levels_with_rows() const { return (by_level_.array() > 0).count(); }

 private:
  double weight() const { return by_level_(levels_.Of(0)).sum(); }

  LevelTable Solve(LevelTable& sums, const Eigen::VectorXd& allowed) const {
    LevelTable effects = LevelTable::Zero(sums.rows(), sums.cols());
    if (!levels_.system.Solve(sums, effects, allowed * weight()))
      throw NumericalError(
          "the absorbed factors share too few rows to separate their effects; drop or merge one");
    return effects;
  }

  Levels& levels_;
  Eigen::VectorXd by_level_;
  LevelTable cross_;
};

void DropAbsorbedColumns(const Absorber& absorber, WorkingColumns& working) {
  const int count = working.first[1];
  std::vector<int> tested;
  for (int j = 0; j < count; ++j) {
    if (working.free[j] && !working.penalised[j]) tested.push_back(j);
  }
  const Eigen::MatrixXd gram = working.gram(tested, tested);
  const auto drop = [&](int place, const Eigen::VectorXd& amounts) {
    const int j = tested[place];
    Eigen::VectorXd direction = Eigen::VectorXd::Zero(working.size());
    direction(tested) = -amounts;
    direction[j] = 1;
    direction /= std::sqrt(working.gram(j, j));
    working.level_aliases[j] = absorber.Cancelling(direction.head(count));
    working.ToUser(direction);
    working.aliases[j].assign(direction.begin(), direction.end());
    working.Drop(j);
  };
  IndependentColumns(gram - absorber.Explained(working.gram.diagonal().head(count))(tested, tested),
                     kAbsorbedPivot * gram.diagonal(), drop);
}

}  // namespace

WorkingColumns WithLevels(const Model& model, WorkingColumns working) {
  if (working.frame.groupings.empty()) return working;
  Frame absorbed = working.frame;
  working.levels = std::make_shared<Levels>(model, working.frame);
  const int count = working.levels->system.absorbed();
  if (count == 0) return working;

  absorbed.groupings.resize(count);
  const std::shared_ptr<Levels> levels = count < std::ssize(working.frame.groupings)
                                             ? std::make_shared<Levels>(model, absorbed)
                                             : working.levels;
  const Absorber absorber(model, working.frame, *levels);
  DropAbsorbedColumns(absorber, working);
  const LevelRank rank = RankOfLevels(levels->rows(), count);
  working.redundant_levels = absorber.levels_with_rows() - rank.rank;
  working.redundancy_is_exact = rank.exact;
  // Each grouping after the first repeats the intercept, which their averages of 0 have settled.
  if (working.redundant_levels >= static_cast<size_t>(count) || !rank.exact)
    working.idle_levels = absorber.Idle();
  return working;
}

}  // namespace renewfit
