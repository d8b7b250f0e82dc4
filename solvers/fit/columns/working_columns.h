// The columns that a fit works with: the user's, less those that earlier ones explain, and with
// nearly explained ones replaced by their residuals. That makes the fit indifferent to offsets and
// scales, such as covariates near 1e9 or a calendar year and its square. The later waits of a
// modified process are judged on the rows with events, since no other row tells of them.
#pragma once

#include <Eigen/Core>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "engine/model/frame/frame.h"
#include "engine/model/model.h"

namespace renewfit {

struct Levels;

struct WorkingColumns {
  // Column `index` has had the others added to it, in these amounts.
  struct Substitution {
    int index;
    Eigen::VectorXd amounts;
  };

  int size() const { return static_cast<int>(parameter.size()); }

  // Between coefficients of the working columns and of the user's; each column of the matrix is
  // one coefficient vector.
  void ToUser(Eigen::Ref<Eigen::MatrixXd> coefficients) const;
  void FromUser(Eigen::Ref<Eigen::MatrixXd> coefficients) const;
  void CovarianceToUser(Eigen::MatrixXd& covariance) const;
  void CovarianceFromUser(Eigen::MatrixXd& covariance) const;

  // The coefficients that come nearest to making a parameter's predictor 1 in every row.
  Eigen::VectorXd Unit(int of_parameter) const;
  // The root mean square of a parameter's predictor at these coefficients.
  double Size(int of_parameter, const Eigen::VectorXd& coefficients) const;
  // Takes a column out of the frame, and holds its coefficient at 0.
  void Drop(int column);
  // The part in the absorbed effects of FitResult::unestimable; empty if it has none.
  Eigen::VectorXd UnestimableLevels() const;

  Frame frame;                  // With the working columns.
  std::vector<int> first;       // Each parameter's first coefficient, and one more.
  std::vector<int> parameter;   // By coefficient, as are the next five.
  std::vector<bool> free;       // Neither aliased nor without events.
  std::vector<bool> indicator;  // A level of a factor.
  std::vector<bool> penalised;  // Its penalty settles it, so it is never aliased or substituted.
  Eigen::VectorXd mean;         // Of each working column.
  Eigen::VectorXd user_size;    // The root mean square of each of the user's columns.
  Eigen::MatrixXd gram;         // The mean products of working columns of one parameter.
  bool events_only = false;
  double mean_weight = 1;  // Of a row.
  std::vector<Substitution> substitutions;
  // For each aliased column, the user's coefficients that add it and earlier ones up to 0, scaled
  // as engine/predict/estimable.h asks.
  std::map<int, std::vector<double>> aliases;

  // Empty, or by coefficient what a smooth's penalty adds to each row's information.
  Eigen::VectorXd precision;

  // The rest is for a frame with groupings, whose effects then lie in `levels`.
  std::shared_ptr<Levels> levels;
  std::map<int, Eigen::VectorXd> level_aliases;  // The effects that belong to some of `aliases`.
  Eigen::VectorXd idle_levels;  // Empty, or a change of absorbed effects alone that moves no row.
  size_t redundant_levels = 0;
  bool redundancy_is_exact = true;
};

// `samples` hold ever more of the frame's rows. All are read only if those leave a doubt, and
// `passes` is raised by the number of times. With `events_only`, rows without events do not count.
WorkingColumns FindWorkingColumns(const Model& model, const Frame& frame,
                                  std::span<const RowSet> samples, int& passes,
                                  bool events_only = false);

}  // namespace renewfit
