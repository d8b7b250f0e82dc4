// A wait whose count is about as large and as dispersed as a negative binomial one.
#pragma once

#include <span>
#include <vector>

#include "engine/waits/family.h"

namespace renewfit {

struct CountMoments {
  double mean;
  double frailty;  // The variance is mean (1 + frailty mean), so 1 gives a geometric count.
};

// The log time, at unit scale, in which a wait with these shapes gives that mean.
double MatchingLogTime(const Family& family, std::span<const double> shapes, CountMoments count);

// The canonical first shape at which it gives that variance as well, or comes nearest to it.
double MatchingSpread(const Family& family, std::vector<double> shapes, CountMoments count);

}  // namespace renewfit
