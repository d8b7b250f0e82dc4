// The null law of Wald and likelihood-ratio statistics.
#pragma once

namespace renewfit {

// P(X >= statistic), with full relative precision far out. Without degrees of freedom, X is 0.
double ChiSquaredTail(double statistic, int degrees_of_freedom);

}  // namespace renewfit
