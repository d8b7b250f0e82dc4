#include "solvers/levels/profile.h"

#include <algorithm>

#include "engine/base/buffer.h"
#include "engine/base/channels.h"
#include "engine/base/errors.h"

namespace renewfit {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// These are in units of the first predictor. No step moves an effect further than the reach. The
// nudge is that of the differences which give third derivatives.
constexpr double kEffectReach = 1.5;
constexpr double kNudge = 1e-3;
// A level with less information than this, a standard error of 100,000, stays where it is.
constexpr double kIdleInformation = 1e-10;
// An effect that runs off moves by about 1 a step, and has nothing left to gain after 30.
constexpr int kMostEffectSteps = 100;
// What conjugate gradients may leave: of a step's gain, as a share and at least, and as a share of
// a coefficient's information.
constexpr double kGainLeft = 1e-6;
constexpr double kLeastGainLeft = 1e-14;
constexpr double kInformationLeft = 1e-11;
constexpr double kRoughInformationLeft = 1e-4;
constexpr const char* kTooLoose =
    "the grouping factors share too few rows to separate their effects; drop or merge one";

}  // namespace

ProfileLikelihood::ProfileLikelihood(const Model& model, const Frame& frame,
                                     const ProbabilityOptions& options, Levels& levels,
                                     double mean_weight, bool rough)
    : Likelihood(model, frame, options),
      model_(model),
      frame_(frame),
      levels_(levels),
      mean_weight_(mean_weight),
      rough_(rough) {}

// A pass that fills Levels::slopes and bends. With `as_products`, minus the products of the first
// derivatives take the place of the second ones.
std::optional<Sums> ProfileLikelihood::KeepRows(std::span<const double> coefficients,
                                                bool as_products) {
  const int parameters = static_cast<int>(model_.parameters.size());
  const auto keep = [&](const Block& block, const double* answers, double* terms) {
    std::copy_n(answers, ChannelCount(parameters, as_products ? 0 : 2) * kBlockRows, terms);
    const auto channel = [&](int c) { return answers + c * kBlockRows; };
    double* slopes = levels_.slopes.get() + block.position();
    std::copy_n(channel(FirstChannel(0)), kBlockRows, slopes);
    block.Weigh(slopes);
    for (int p = 0; p < parameters; ++p) {
      double* bends = levels_.bends[p].get() + block.position();
      if (as_products) {
        block::Multiply(slopes, channel(FirstChannel(p)), bends);
        if (model_.spec.has_sampling_weights()) block.Weigh(bends);
      } else {
        block::Fill(0, bends);
        block::AddScaled(-1, channel(SecondChannel(parameters, 0, p)), bends);
        block.Weigh(bends);
      }
    }
  };
  return SumTerms(coefficients, as_products ? 0 : 2, keep);
}

// Follows the coefficients from the last evaluation, or after a long leap only the unit.
void ProfileLikelihood::PredictEffects(const VectorXd& coefficients) {
  const LevelFindings& last = levels_.last;
  levels_.effects = last.effects * (unit_ / last.unit);
  if (last.coefficients.size() != coefficients.size() || std::abs(unit_ / last.unit - 1) > 0.5)
    return;
  const VectorXd fall = last.falls * (coefficients - last.coefficients);
  if (fall.lpNorm<Eigen::Infinity>() < 2 * kEffectReach * unit_)
    levels_.effects = last.effects - fall;
}

std::optional<ProfileLikelihood::Mode> ProfileLikelihood::FindMode(
    std::span<const double> coefficients) {
  VectorXd& effects = levels_.effects;
  const VectorXd precisions = levels_.Precisions();
  // The maximiser takes smaller differences than this for the error of the curves.
  const auto noise = [&](double value) {
    return (rough_ ? 10 : 1e-9) * mean_weight_ + 2e-11 * std::abs(value);
  };
  Mode mode{{-INFINITY}};
  for (int round = 0; round < kMostEffectSteps; ++round) {
    std::optional<Sums> sums = KeepRows(coefficients, false);
    if (!sums && round == 0) return std::nullopt;
    if (sums) sums->value -= effects.dot(precisions.cwiseProduct(effects)) / 2;
    if (!sums || sums->value < mode.sums.value - 10 * noise(mode.sums.value)) {
      effects -= (mode.step /= 2);
      continue;
    }
    mode.sums = std::move(*sums);
    mode.gradient = levels_.rows().Sum(levels_.slopes.get()) - precisions.cwiseProduct(effects);
    levels_.system.Balance(mode.gradient);

    // Where the likelihood is flat or bends upwards, more information keeps a step within reach.
    const VectorXd bends = levels_.rows().Sum(levels_.bends[0].get());
    const VectorXd diagonal = (bends + precisions)
                                  .cwiseMax(mode.gradient.cwiseAbs() / (kEffectReach * unit_))
                                  .cwiseMax(kIdleInformation * mean_weight_ / (unit_ * unit_));
    if (!levels_.system.Set(levels_.bends[0].get(), bends, diagonal))
      return Fail("the random effects have no peak");
    LevelTable gradient = mode.gradient;
    LevelTable step = LevelTable::Zero(effects.size(), 1);
    const VectorXd allowed =
        (kGainLeft * levels_.system.SizesOf(gradient)).cwiseMax(kLeastGainLeft * mean_weight_);
    if (!levels_.system.Solve(gradient, step, allowed)) return Fail(kTooLoose);
    mode.step = step / std::max(step.lpNorm<Eigen::Infinity>() / (2 * kEffectReach * unit_), 1.0);

    // The step's gain is known but for its third-order term. That of the determinant is of the
    // second order, and does not shrink with a level's information.
    const Eigen::ArrayXd moves = mode.step.array().abs() / unit_;
    double error = (diagonal.array() * moves.cube()).sum() * unit_ * unit_ +
                   kGainLeft * mode.gradient.dot(mode.step);
    if (levels_.system.random() != nullptr) error += mean_weight_ * moves.square().sum() / 10;
    if (error < noise(mode.sums.value)) return mode;
    effects += mode.step;
  }
  return Fail("the effects of the levels do not settle");
}

// Leaves the derivatives that remain when the effects follow the coefficients.
bool ProfileLikelihood::EliminateEffects(Mode& mode, LevelFindings& found) {
  const LevelTable cross = levels_.CrossSums(model_, frame_, plan());
  LevelTable residuals = cross;
  found.falls.setZero(cross.rows(), cross.cols());
  const Eigen::Index known = std::min(cross.cols(), levels_.last.falls.cols());
  if (known > 0 && std::abs(unit_ / levels_.last.unit - 1) < 0.5)
    found.falls.leftCols(known) = levels_.last.falls.leftCols(known);
  const VectorXd sizes = Information(mode.sums.information)
                             .Dense()
                             .diagonal()
                             .cwiseAbs()
                             .cwiseMax(levels_.system.SizesOf(cross));
  if (!levels_.system.Solve(residuals, found.falls,
                            sizes * (rough_ ? kRoughInformationLeft : kInformationLeft)))
    return false;

  const MatrixXd lost = found.falls.transpose() * (cross + residuals);
  mode.sums.information.Add(-(lost + lost.transpose()) / 2);
  VectorXd::Map(mode.sums.gradient.data(), cross.cols()) -=
      found.falls.transpose() * mode.gradient + residuals.transpose() * mode.step;
  mode.sums.value += mode.gradient.dot(mode.step) / 2;
  if (levels_.system.absorbed() > 0)
    found.of_intercept = Information(mode.sums.information).Dense().col(0);
  found.effects = levels_.effects + mode.step;
  found.variances = levels_.system.diagonal().cwiseInverse();
  return true;
}

// Adds minus half the log determinant of the random effects' information. Its slope in anything is
// half the sum over rows of the variance of the row's effects times the slope of its second
// derivative.
bool ProfileLikelihood::IntegrateEffects(std::span<const double> coefficients, Mode& mode,
                                         LevelFindings& found) {
  const LevelRows& rows = levels_.rows();
  const LevelSystem& system = levels_.system;
  const int parameters = static_cast<int>(model_.parameters.size());
  const std::shared_ptr<double> by_row = AllocateArray<double>(rows.rows() + kBlockRows);
  found.variances.tail(rows.size() - rows.first(system.absorbed())) =
      system.random()->Variances(by_row.get());

  VectorXd in_effects = VectorXd::Zero(rows.size());
  auto gradient = VectorXd::Map(mode.sums.gradient.data(), plan().coefficients);
  const VectorXd centre = levels_.effects;
  for (const double nudge : {kNudge * unit_, -kNudge * unit_}) {
    const auto write = [&](const Block& block, const double* answers, double* terms) {
      block::Fill(0, terms);
      for (int p = 0; p < parameters; ++p) {
        block::Multiply(answers + SecondChannel(parameters, 0, p) * kBlockRows,
                        by_row.get() + block.position(), terms + FirstChannel(p) * kBlockRows);
      }
      double* slopes = levels_.slopes.get() + block.position();
      std::copy_n(terms + FirstChannel(0) * kBlockRows, kBlockRows, slopes);
      block.Weigh(slopes);
    };
    levels_.effects(levels_.Of(0)) = centre(levels_.Of(0)).array() + nudge;
    const std::optional<Sums> sums = SumTerms(coefficients, 1, write);
    if (!sums) return false;
    gradient += VectorXd::Map(sums->gradient.data(), gradient.size()) / (4 * nudge);
    in_effects += rows.Sum(levels_.slopes.get()) / (4 * nudge);
  }
  gradient -= found.falls.transpose() * in_effects;
  mode.sums.value += in_effects.dot(mode.step) - system.random()->LogDeterminant() / 2;

  // A larger variance loosens the pull of each effect towards 0, and so moves all effects.
  const Eigen::Index count = levels_.variances.size();
  LevelTable pulls = LevelTable::Zero(rows.size(), count);
  for (int r = 0; r < count; ++r) {
    const auto own = levels_.Of(system.absorbed() + r);
    pulls(own, r) = found.effects(own) / levels_.variances[r];
  }
  LevelTable residuals = pulls;
  LevelTable moves = LevelTable::Zero(rows.size(), count);
  if (!system.Solve(residuals, moves, kInformationLeft * system.SizesOf(pulls))) return false;
  found.coupling = pulls.transpose() * found.falls;
  found.slope = moves.transpose() * in_effects;
  // The average information of Gilmour, Thompson and Cullis, rescaled to Fisher's diagonal.
  found.information = -pulls.transpose() * moves / 2;
  VectorXd rescale(count);
  for (int r = 0; r < count; ++r) {
    const auto own = levels_.Of(system.absorbed() + r);
    const Eigen::ArrayXd learnt = 1 - found.variances(own).array() / levels_.variances[r];
    const double squares = found.effects.dot(pulls.col(r));
    mode.sums.value -= static_cast<double>(learnt.size()) * std::log(levels_.variances[r]) / 2;
    found.slope[r] += (squares - learnt.sum()) / 2;
    const double fisher = learnt.square().sum() / 2;
    const double average = found.information(r, r) + squares / 2;
    rescale[r] = average > 0 ? std::sqrt(fisher / average) : 0;
    found.information.row(r) *= rescale[r];
    found.information.col(r) *= rescale[r];
    found.information(r, r) = fisher;
  }
  return true;
}

std::optional<Sums> ProfileLikelihood::Evaluate(std::span<const double> coefficients,
                                                int /*order*/) {
  LevelFindings found{VectorXd::Map(coefficients.data(), std::ssize(coefficients)), unit_};
  PredictEffects(found.coefficients);
  std::optional<Mode> mode = FindMode(coefficients);
  if (mode && !EliminateEffects(*mode, found)) mode = Fail(kTooLoose);
  if (mode && levels_.system.random() != nullptr && !rough_ &&
      !IntegrateEffects(coefficients, *mode, found))
    mode.reset();
  if (mode) levels_.last = std::move(found);
  levels_.effects = levels_.last.effects;
  return mode ? std::optional(std::move(mode->sums)) : std::nullopt;
}

Information ProfileLikelihood::ScoreProducts(std::span<const double> coefficients) {
  Information products = Likelihood::ScoreProducts(coefficients);
  if (!KeepRows(coefficients, true)) throw NumericalError(report().failure);
  const LevelTable& falls = levels_.last.falls;
  const MatrixXd half =
      falls.transpose() * (levels_.system.Multiply(levels_.bends[0].get(), falls) / 2 -
                           levels_.CrossSums(model_, frame_, plan()));
  products.Add(half + half.transpose());
  return products;
}

// The cluster of each of the grouping's levels, among all levels, or minus infinity for one without
// rows. Empty unless each lies in one cluster.
std::vector<double> ProfileLikelihood::ClustersOfLevels(int grouping, const Column& cluster) const {
  const LevelRows& rows = levels_.rows();
  // For each level, its highest cluster and minus its lowest.
  std::vector<double> ends(2 * rows.size(), -INFINITY);
  for (size_t i = 0; i < rows.rows(); ++i) {
    double* own = &ends[2 * size_t{rows.levels(grouping)[i]}];
    const double code = cluster.At(frame_.rows[i]);
    own[0] = std::max(own[0], code);
    own[1] = std::max(own[1], -code);
  }
  rows.ranks().Max(ends);
  std::vector<double> clusters;
  for (size_t at = 0; at < ends.size(); at += 2) {
    if (ends[at] + ends[at + 1] > 0) return {};
    clusters.push_back(ends[at]);
  }
  return clusters;
}

std::vector<double> ProfileLikelihood::ClusterScores(std::span<const double> coefficients,
                                                     const Column& cluster) {
  std::vector<double> scores = Likelihood::ClusterScores(coefficients, cluster);
  if (!KeepRows(coefficients, true)) throw NumericalError(report().failure);
  const LevelRows& rows = levels_.rows();
  LevelTable followed = LevelTable::Zero(std::ssize(cluster.levels()), plan().coefficients);
  for (int g = 0; g < rows.groupings(); ++g) {
    const std::vector<double> clusters = ClustersOfLevels(g, cluster);
    if (g >= levels_.system.absorbed() && !clusters.empty()) continue;
    // Levels that are drawn with their clusters move the intercept, which is their average.
    for (Eigen::Index level = 0; level < std::ssize(clusters) && rows.ranks().rank() == 0;
         ++level) {
      if (clusters[level] < 0) continue;
      followed.row(static_cast<Eigen::Index>(clusters[level])) -=
          levels_.system.weights()[level] * levels_.last.effects[level] * levels_.last.of_intercept;
    }
    for (size_t i = 0; i < rows.rows(); ++i) {
      followed.row(static_cast<Eigen::Index>(cluster.At(frame_.rows[i]))) +=
          levels_.slopes.get()[i] * levels_.last.falls.row(rows.levels(g)[i]);
    }
  }
  rows.ranks().Sum({followed.data(), scores.size()});
  LevelTable::Map(scores.data(), followed.rows(), followed.cols()) -= followed;
  return scores;
}

double ProfileLikelihood::OptimismOfLevel(std::span<const double> coefficients) {
  if (!KeepRows(coefficients, true)) throw NumericalError(report().failure);
  const VectorXd squares = levels_.rows().Sum(levels_.bends[0].get());
  return squares.dot(levels_.last.variances) / static_cast<double>(squares.size());
}

MatrixXd ProfileLikelihood::DrawProducts(const Column* cluster) const {
  MatrixXd products = MatrixXd::Zero(plan().coefficients, plan().coefficients);
  for (int r = 0; r < levels_.variances.size(); ++r) {
    const int g = levels_.system.absorbed() + r;
    if (cluster != nullptr && !ClustersOfLevels(g, *cluster).empty()) continue;
    const LevelTable falls = levels_.last.falls(levels_.Of(g), Eigen::all);
    products += falls.transpose() * falls / levels_.variances[r];
  }
  return products;
}

}  // namespace renewfit
