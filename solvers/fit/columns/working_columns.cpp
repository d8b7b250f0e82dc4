#include "solvers/fit/columns/working_columns.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "engine/predict/estimable.h"

namespace renewfit {

void WorkingColumns::ToUser(Eigen::Ref<Eigen::MatrixXd> coefficients) const {
  for (size_t s = substitutions.size(); s-- > 0;) {
    const Eigen::RowVectorXd own = coefficients.row(substitutions[s].index);
    coefficients.noalias() += substitutions[s].amounts * own;
  }
}

void WorkingColumns::FromUser(Eigen::Ref<Eigen::MatrixXd> coefficients) const {
  for (const Substitution& substitution : substitutions) {
    const Eigen::RowVectorXd own = coefficients.row(substitution.index);
    coefficients.noalias() -= substitution.amounts * own;
  }
}

void WorkingColumns::CovarianceToUser(Eigen::MatrixXd& covariance) const {
  ToUser(covariance);
  covariance.transposeInPlace();
  ToUser(covariance);
}

void WorkingColumns::CovarianceFromUser(Eigen::MatrixXd& covariance) const {
  FromUser(covariance);
  covariance.transposeInPlace();
  FromUser(covariance);
}

Eigen::VectorXd WorkingColumns::Unit(int of_parameter) const {
  Eigen::VectorXd unit = Eigen::VectorXd::Zero(size());
  for (const DesignPart& part : frame.designs[of_parameter].parts) {
    if (part.values || part.codes || part.coefficient[0] < 0) continue;
    unit[first[of_parameter] + part.coefficient[0]] = 1;
    return unit;
  }
  std::vector<int> columns;
  for (int j = first[of_parameter]; j < first[of_parameter + 1]; ++j) {
    if (free[j]) columns.push_back(j);
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(gram(columns, columns).eval());
  unit(columns) = factor.solve(mean(columns).eval()).eval();
  return unit;
}

void WorkingColumns::Drop(int column) {
  free[column] = false;
  for (DesignPart& part : frame.designs[parameter[column]].parts)
    std::ranges::replace(part.coefficient, column - first[parameter[column]], -1);
}

Eigen::VectorXd WorkingColumns::UnestimableLevels() const {
  Directions directions;
  for (const auto& [column, direction] : aliases) {
    std::vector<double>& own = directions.emplace_back();
    if (const auto found = level_aliases.find(column); found != level_aliases.end())
      own.assign(found->second.begin(), found->second.end());
  }
  directions.emplace_back(idle_levels.begin(), idle_levels.end());
  const std::vector<double> mixture = MixtureOf(directions);
  return Eigen::VectorXd::Map(mixture.data(), std::ssize(mixture));
}

double WorkingColumns::Size(int of_parameter, const Eigen::VectorXd& coefficients) const {
  const int start = first[of_parameter];
  const int count = first[of_parameter + 1] - start;
  const Eigen::VectorXd own = coefficients.segment(start, count);
  return std::sqrt(std::max(own.dot(gram.block(start, start, count, count) * own), 0.0));
}

}  // namespace renewfit
