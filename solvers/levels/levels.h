// The effects of a frame's levels during one fit, and what each evaluation learns of them.
#pragma once

#include <memory>
#include <vector>

#include "engine/likelihood/pass/block.h"
#include "solvers/levels/level_system.h"

namespace renewfit {

// What the last usable evaluation found.
struct LevelFindings {
  Eigen::VectorXd coefficients;  // At which it was made.
  double unit = 1;               // The size of an ordinary effect there.
  Eigen::VectorXd effects;
  // How far the best effects fall when each coefficient rises by 1.
  LevelTable falls;
  // Of a random effect, its variance given the data; of an absorbed one, given all else as well.
  Eigen::VectorXd variances;
  // With absorbed effects, the intercept's column of the information.
  Eigen::VectorXd of_intercept;

  // These are in the log variances of the random groupings: the slope of the log-likelihood, about
  // the information, and about the information between those and the coefficients.
  Eigen::VectorXd slope;
  Eigen::MatrixXd information;
  Eigen::MatrixXd coupling;
};

struct Levels {
  // Starts from the effects of `frame`, and then points the frame to `effects`.
  Levels(const Model& model, Frame& frame);

  const LevelRows& rows() const { return system.rows(); }
  // The levels of one grouping, within a vector of all.
  auto Of(int grouping) const {
    return Eigen::seqN(rows().first(grouping), rows().count(grouping));
  }
  // Of each level's effect before the data: 0 if it is absorbed.
  Eigen::VectorXd Precisions() const;
  // How many of a random grouping's effects the data determine, counting shares of them.
  double EffectiveLevels(int grouping) const;

  // For each level and coefficient: the sum over the level's rows of the coefficient's column times
  // `bends` of its parameter.
  LevelTable CrossSums(const Model& model, const Frame& frame, const PassPlan& plan) const;

  LevelSystem system;
  Eigen::VectorXd effects;    // Never resized.
  Eigen::VectorXd variances;  // Of the random groupings.
  LevelFindings last;

  // Room for each row's weighted derivatives: its slope in the first parameter's predictor, and
  // minus the slope of that in each parameter's.
  std::shared_ptr<double> slopes;
  std::vector<std::shared_ptr<double>> bends;
};

}  // namespace renewfit
