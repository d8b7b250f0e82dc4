#include "solvers/net/elastic_net.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/model/frame/frame_rows.h"
#include "engine/table/batches/reduce_simd.h"
#include "solvers/fit/boundary.h"
#include "solvers/fit/columns/absorbed_columns.h"
#include "solvers/fit/columns/narrow.h"
#include "solvers/fit/describe.h"
#include "solvers/fit/fit.h"
#include "solvers/fit/level_report.h"
#include "solvers/fit/starts/poisson_guide.h"
#include "solvers/fit/starts/warm_start.h"
#include "solvers/net/path.h"

namespace renewfit {
namespace {

using Eigen::VectorXd;

// In standard errors: of the points of a path, and of the fit that is reported.
constexpr double kPathError = 0.01;
constexpr double kFinalError = 1e-5;
// These are glmnet's: the number of lambdas, the least share of the lasso by which the largest is
// found, and the smallest as a share of it, with more rows than coefficients and with fewer.
constexpr int kPathLength = 100;
constexpr double kLeastAlpha = 1e-3;
constexpr double kLongPathEnd = 1e-4;
constexpr double kShortPathEnd = 1e-2;

// The sum of the weights, or of their squares.
double WeightOf(const Frame& frame, bool squared = false) {
  return SumBatches(frame.rows, 1, *frame.ranks, [&](const RowBatch& batch, double* sum) {
    BatchOf<double> scratch;
    const double* weights = WeightsOf(frame, batch, scratch.data());
    *sum += WeightedTotal(weights, squared ? weights : nullptr, batch.rows.size);
  })[0];
}

// The standard deviation of each penalised column, and 0 for the others. Drops the constant ones.
VectorXd PenalisedSpreads(WorkingColumns& working) {
  constexpr double kConstant = 1e-13;  // Beside the mean square, less variance is rounding.
  VectorXd spreads = VectorXd::Zero(working.size());
  for (int j = 0; j < working.size(); ++j) {
    if (!working.free[j] || !working.penalised[j]) continue;
    const double square = std::pow(working.user_size[j], 2);
    if (const double variance = square - std::pow(working.mean[j], 2);
        variance > kConstant * square) {
      spreads[j] = std::sqrt(variance);
    } else {
      working.Drop(j);
    }
  }
  return spreads;
}

class NetFitter {
 public:
  NetFitter(const Model& model, const Frame& frame, const FitOptions& options, size_t rows_before)
      : model_(model),
        net_(*model.spec.penalty),
        options_(options),
        rows_before_(rows_before),
        working_(WithLevels(model, FindWorkingColumns(model, frame, {}, passes_))),
        spreads_(PenalisedSpreads(working_)),
        coordinates_(model, working_, MeanCount(model, working_, working_.frame)),
        objective_(coordinates_, working_.frame, options.probabilities, false),
        weight_(objective_.rows() * working_.mean_weight),
        result_(DescribeColumns(model, working_)),
        start_(FindStart(frame)) {}

  FitResult Run() && {
    VectorXd from = start_;
    if (net_.lambda) {
      result_.lambda = *net_.lambda;
    } else {
      const std::vector<VectorXd> positions = FollowPath();
      CrossValidate();
      result_.lambda = result_.path[result_.chosen].lambda;
      from = positions[result_.chosen];
    }
    NetPath path(objective_, spreads_, net_.alpha, weight_, from, options_.max_iterations);
    const Maximum maximum = path.Finish(result_.lambda, kFinalError);
    result_.effective_degrees = result_.degrees_of_freedom - path.Shrinkage(result_.lambda);
    // As it would be if the model were right, since a net has no sandwich to tell more.
    if (model_.spec.has_sampling_weights())
      result_.optimism = result_.Degrees() * WeightOf(working_.frame, true) / weight_;
    Conclude(maximum);
    return std::move(result_);
  }

 private:
  // An earlier fit, or else the maximum at which every penalised coefficient is 0.
  VectorXd FindStart(const Frame& frame) {
    if (options_.warm_start && net_.lambda) {
      const auto warm = ResumeFrom(*options_.warm_start, coordinates_, result_.AsWarmStart().names);
      if (warm) return warm->position;
    }
    const Narrowed null = WithoutCoefficients(
        model_, frame, [](int /*parameter*/, const auto& column) { return column.penalised; });
    const FitResult fit = Fit(null.model, null.frame, {.progress = Silently("start values")});
    passes_ += fit.passes;
    VectorXd values = VectorXd::Map(null.Widen(fit.Values()).data(), working_.size());
    working_.FromUser(values);
    return coordinates_.ToPosition(values);
  }

  // Progress without a point, since a checkpoint cannot resume a path.
  std::function<void(const FitProgress&)> Silently(const char* stage) const {
    return [this, stage](const FitProgress& now) {
      if (options_.progress)
        options_.progress({stage, now.iteration, now.log_likelihood, now.distance});
    };
  }

  std::vector<double> UserValues(const VectorXd& position) const {
    VectorXd values = coordinates_.ToCoefficients(position);
    working_.ToUser(values);
    for (int j = 0; j < working_.size(); ++j) values[j] = working_.free[j] ? values[j] : 0;
    return {values.begin(), values.end()};
  }

  static bool Arrived(Ending ending) {
    return ending == Ending::kOptimum || ending == Ending::kFlat;
  }

  // On all rows. A path ends early at a lambda that it cannot solve for.
  std::vector<VectorXd> FollowPath() {
    const int most = options_.max_iterations;
    NetPath path(objective_, spreads_, net_.alpha, weight_, start_, most);
    const double largest = path.LargestLambda() / std::max(net_.alpha, kLeastAlpha);
    const double end = objective_.rows() > working_.size() ? kLongPathEnd : kShortPathEnd;
    std::vector<VectorXd> positions;
    for (int k = 0; k < kPathLength; ++k) {
      const double lambda = largest * std::pow(end, k / (kPathLength - 1.0));
      if (!Arrived(path.Solve(lambda, kPathError)) && k > 0) break;
      positions.push_back(path.position());
      result_.path.push_back({lambda, UserValues(path.position()),
                              path.model().ValueAt(path.position()) / objective_.scale()});
    }
    return positions;
  }

  // The rows of one fold, or with `others` those of all other folds.
  Frame FoldRows(int fold, bool others) const {
    Frame frame = working_.frame;
    const std::optional<Column>& units = options_.cluster ? options_.cluster : frame.subjects;
    frame.rows = DropRows(frame.rows, [&](const RowBatch& batch, uint8_t* drop) {
      BatchOf<uint32_t> clusters;
      if (units) units->ReadCodes(batch.rows, clusters.data());
      for (size_t i = 0; i < batch.rows.size; ++i) {
        // Each run of as many units as there are folds is dealt out from a random one, so that the
        // folds are equal in size and no period in the order of the rows can bias them.
        const size_t unit = units ? clusters[i] : rows_before_ + batch.rows[i];
        const size_t own = (unit + SeedFor(net_.seed, unit / net_.folds) / 2) % net_.folds;
        drop[i] = (own == static_cast<size_t>(fold)) == others ? 1 : 0;
      }
    });
    return frame;
  }

  // Minus the mean log-likelihood of the held rows at each lambda, as fitted to the others.
  VectorXd FoldLosses(const Frame& held, double held_weight, const Frame& others) {
    Objective training(coordinates_, others, {.tolerance = kRoughTolerance}, false);
    Objective testing(coordinates_, held, {.tolerance = kRoughTolerance}, false);
    NetPath path(training, spreads_, net_.alpha, weight_ - held_weight, start_,
                 options_.max_iterations);
    VectorXd losses = VectorXd::Constant(std::ssize(result_.path), INFINITY);
    std::optional<Quadratic> score;
    for (int k = 0; k < losses.size() && Arrived(path.Solve(result_.path[k].lambda, kPathError));
         ++k) {
      if (!score || score->centre() != path.model().centre()) {
        std::optional<Point> point = testing.At(path.model().centre(), true);
        if (!point) break;
        score.emplace(std::move(*point));
      }
      losses[k] = -score->ValueAt(path.position()) / (held_weight * testing.scale());
    }
    passes_ += training.likelihood().passes();
    return losses;
  }

  void CrossValidate() {
    Eigen::MatrixXd losses(result_.path.size(), net_.folds);
    VectorXd shares(net_.folds);
    for (int fold = 0; fold < net_.folds; ++fold) {
      Silently("cross-validation")(
          {.iteration = fold + 1, .log_likelihood = result_.path.back().log_likelihood});
      const Frame held = FoldRows(fold, false);
      const double weight = WeightOf(held);
      if (weight == 0) {
        throw DataError(fmt::format("model.penalty: fold {} of {} has no rows; give fewer folds",
                                    fold + 1, net_.folds));
      }
      shares[fold] = weight / weight_;
      losses.col(fold) = FoldLosses(held, weight, FoldRows(fold, true));
    }
    std::vector<PathPoint>& path = result_.path;
    for (int k = 0; k < losses.rows(); ++k) {
      path[k].loss = losses.row(k).dot(shares);
      path[k].loss_std_error = std::sqrt(
          (losses.row(k).array() - path[k].loss).square().matrix().dot(shares) / (net_.folds - 1));
    }
    std::erase_if(path, [](const PathPoint& point) { return !std::isfinite(point.loss); });
    if (path.empty()) throw NumericalError("the folds cannot be fitted at any lambda");
    if (path.size() < kPathLength) {
      result_.warnings.push_back(
          fmt::format("model.penalty: the rows or some fold cannot be fitted below lambda {:.3g}, "
                      "so the path ends there",
                      path.back().lambda));
    }
    result_.chosen = std::ranges::min_element(path, {}, &PathPoint::loss) - path.begin();
  }

  void Conclude(const Maximum& maximum) {
    result_.iterations = maximum.iterations;
    result_.distance = maximum.distance / std::sqrt(objective_.scale());
    result_.log_likelihood = maximum.point.value / objective_.scale();
    if (!Arrived(maximum.ending)) {
      result_.warnings.emplace_back(maximum.ending == Ending::kStuck
                                        ? "no step raises the penalised log-likelihood any further"
                                        : "the fit stopped at solver.max_iterations");
    } else if (maximum.ending == Ending::kOptimum && maximum.held.empty()) {
      result_.status = FitStatus::kConverged;
    } else {
      result_.status = FitStatus::kBoundary;
      MarkBoundary(objective_, maximum, result_);
    }
    const std::vector<double> values = UserValues(maximum.point.position);
    for (size_t j = 0; j < values.size(); ++j) result_.coefficients[j].value = values[j];
    if (!result_.path.empty()) result_.path[result_.chosen].values = values;
    if (working_.levels) objective_.At(maximum.point.position, true);
    ReportLevels(model_, working_, {}, result_);
    ReportColumns(model_, result_);
    result_.probabilities = objective_.likelihood().report();
    result_.passes = passes_ + objective_.likelihood().passes();
  }

  const Model& model_;
  const ElasticNet& net_;
  const FitOptions& options_;
  size_t rows_before_;
  int passes_ = 0;
  WorkingColumns working_;
  VectorXd spreads_;
  Coordinates coordinates_;
  Objective objective_;
  double weight_;
  FitResult result_;
  VectorXd start_;
};

}  // namespace

FitResult FitElasticNet(const Model& model, const Frame& frame, const FitOptions& options,
                        size_t rows_before) {
  return NetFitter(model, frame, options, rows_before).Run();
}

}  // namespace renewfit
