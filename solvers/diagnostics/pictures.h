// The numbers behind the report's pictures. The fit has few rows, as OnSample gives.
#pragma once

#include <span>
#include <string>

#include "solvers/diagnostics/listed_rows.h"

namespace renewfit {

// Fits `family` to the fit's rows, with its exposure, weights, censoring and truncation. On a
// sample, and beside many coefficients, groupings or a penalty, the fit's own predictor is the only
// covariate.
BaselineFit FitBaseline(const CheckedFit& fitted, const std::string& family,
                        std::span<const int64_t> starts);

// As AnswersOfRows, for a baseline on any rows that have the model's designs. The rows of
// `at_most_one` lie in a level without events for it, and get the answer `certain_zero`.
std::vector<double> BaselineAnswers(const BaselineFit& baseline, const CheckedFit& fitted,
                                    const Questions& question, double certain_zero);

// Fills `deciles`, `lift` and the baselines' leads. Intervals span `z` standard errors.
void AddLift(const ListedRows& rows, bool held_out, double z, FitPictures& pictures);

// For each covariate that has an effect: the expected count along it, and the counts beside that.
CovariateProfiles ProfileCovariates(const ListedRows& rows, const Recipe& recipe,
                                    const FitResult& fit, const Table& table, double z);

// The spread of each grouping's effects over the exposure, and its extreme levels.
std::vector<RelativitySpread> SpreadsOfGroupings(const ListedRows& rows, const Recipe& recipe,
                                                 double z);

// The standard deviation of each coefficient's column, by which an elastic net scales it.
std::vector<double> ColumnDeviations(const CheckedFit& fitted);

// Fills `hazard` and `first_hazard`, at the rows' mean parameters and up to their mean exposure.
void AddHazards(const CheckedFit& fitted, FitPictures& pictures);

// The Q-Q curve of the randomised quantile residuals, averaged over their randomisation.
std::vector<PlotPoint> ResidualQuantiles(const CheckedFit& fitted);

}  // namespace renewfit
