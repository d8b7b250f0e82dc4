// The likelihood of the coefficients alone, where a frame has groupings. Absorbed effects take
// their best values at each point, and random ones are integrated out by Laplace's approximation.
#pragma once

#include "engine/likelihood/likelihood.h"
#include "solvers/levels/levels.h"

namespace renewfit {

class ProfileLikelihood final : public Likelihood {
 public:
  // `frame` is the one that `levels` was made for. A `rough` likelihood only serves to find a
  // start.
  ProfileLikelihood(const Model& model, const Frame& frame, const ProbabilityOptions& options,
                    Levels& levels, double mean_weight, bool rough);

  // The size of an ordinary change in the first predictor, which grows without end at some limits.
  void set_unit(double unit) { unit_ = unit; }

  // Always has the information. That leaves out the curvature of Laplace's determinant.
  std::optional<Sums> Evaluate(std::span<const double> coefficients, int order) override;

  // A row's score allows for how the effects would follow it. These two need the last evaluation to
  // be at the same coefficients.
  Information ScoreProducts(std::span<const double> coefficients) override;
  std::vector<double> ClusterScores(std::span<const double> coefficients,
                                    const Column& cluster) override;
  // What the draws of the random effects add to the products of those scores. A grouping that is
  // nested in the clusters adds nothing, since the clusters' scores have its draws.
  Eigen::MatrixXd DrawProducts(const Column* cluster) const;
  // What an absorbed level adds on average to FitResult::optimism, taking each level by itself.
  double OptimismOfLevel(std::span<const double> coefficients);

 private:
  // The Newton step of the effects, from a point that is all but their best.
  struct Mode {
    Sums sums;
    Eigen::VectorXd gradient, step;
  };

  void PredictEffects(const Eigen::VectorXd& coefficients);
  std::optional<Mode> FindMode(std::span<const double> coefficients);
  bool EliminateEffects(Mode& mode, LevelFindings& found);
  bool IntegrateEffects(std::span<const double> coefficients, Mode& mode, LevelFindings& found);
  std::optional<Sums> KeepRows(std::span<const double> coefficients, bool as_products);
  std::vector<double> ClustersOfLevels(int grouping, const Column& cluster) const;

  const Model& model_;
  const Frame& frame_;
  Levels& levels_;
  double mean_weight_;
  bool rough_;
  double unit_ = 1;
};

}  // namespace renewfit
