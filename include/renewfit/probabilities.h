// The distribution of the number of events of a renewal process.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "renewfit/error.h"

namespace renewfit {
inline namespace v1 {

struct LogProbability {
  double exactly = 0;   // log P(N = count)
  double at_least = 0;  // log P(N >= count)
};

// For each of `counts` events within `time`, to 1e-9 max(1, |value|). `family` is poisson, negbin,
// weibull, gamma, gengamma, lognormal or burr, and `parameters` holds each of its parameters on the
// natural scale, as in {{"scale", 2.6}, {"shape", 1.1}}. Thread-safe. Throws Error.
std::vector<LogProbability> LogProbabilities(const std::string& family,
                                             const std::map<std::string, double>& parameters,
                                             double time, const std::vector<int>& counts);

}  // namespace v1
}  // namespace renewfit
