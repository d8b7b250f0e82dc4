// Count probabilities at one parameter vector, from curves.
#pragma once

#include <span>
#include <vector>

#include "engine/model/model.h"
#include "engine/model/query.h"

namespace renewfit {

struct CountProbability {
  double log_pmf = 0;
  double log_at_least = 0;
};

// Minus infinity for a log so low that curves know no more than that.
double UnlessRough(double log_value);

// The two queries of each count in turn.
std::vector<Query> ExactlyAndAtLeast(std::span<const int> counts);

// log P(N = m) and log P(N >= m) within `time` for each of `counts`, before any truncation, to
// 1e-9 max(1, |value|). `parameters` holds Model::parameters on the canonical scale. Throws
// NumericalError where that accuracy is out of reach, and ConfigError for an equilibrium process
// whose mean wait is infinite.
std::vector<CountProbability> CurveProbabilities(const Model& model,
                                                 std::span<const double> parameters, double time,
                                                 std::span<const int> counts);

// The same for any queries: the log of each one's statistic.
std::vector<double> CurveStatistics(const Model& model, std::span<const double> parameters,
                                    double time, std::span<const Query> queries);

}  // namespace renewfit
