// The columns of a prediction. Each function writes all rows of `out`, with NaN for those that it
// cannot predict.
#pragma once

#include <cstdint>
#include <span>

#include "engine/predict/columns/range.h"

namespace renewfit {

// The mean and the variance.
void WriteMoments(PredictedRange& range, OutputColumns out);
// Of the mean, by the delta method. The model has a covariance.
void WriteStdError(PredictedRange& range, OutputColumns out);

// One column for each of `queries`, which ask for kExactly or kAtLeast.
void WriteProbabilities(PredictedRange& range, std::span<const Query> queries, OutputColumns out);

// For each of `levels`, the least m with P(N <= m) >= level. Cost grows as the log of the count.
void WriteQuantiles(PredictedRange& range, const double* means, std::span<const double> levels,
                    OutputColumns out);

// These two need AppliedRecipe::observed. The log-likelihood includes the row's weight.
void WriteLogLikelihood(PredictedRange& range, OutputColumns out);
// Response, Pearson and quantile residuals, from the columns of WriteMoments. The last are
// randomised by the seed and the row's place among all, of which the range starts at `first_row`.
void WriteResiduals(PredictedRange& range, OutputColumns moments, uint64_t seed, size_t first_row,
                    OutputColumns out);

}  // namespace renewfit
