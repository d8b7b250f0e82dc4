// The parts of the report that have files of their own. Each is HTML, which is empty if there is
// nothing to show.
#pragma once

#include <string>

#include "job/results.h"

namespace renewfit::html {

// How the fit ended, whether it beats the baselines and what to try next; then the warnings and the
// main numbers.
std::string VerdictSection(const SavedModel& model, const Diagnostics& diagnostics);
// Coefficients, then their ratios and average effects.
std::string CoefficientSection(const SavedModel& model, const Diagnostics& diagnostics);
// The path of an elastic net, and its cross-validation.
std::string PenaltySection(const FitResult& fit, const FitPictures& pictures);
// For each covariate its curve or its relativities, and observed against predicted rates. Then
// the effects of each grouping.
std::string CovariateSection(const SavedModel& model, const FitPictures& pictures);
// The lift chart, the Lorenz curve, the double lift chart and the table of baselines.
std::string LiftSection(const SavedModel& model, const FitPictures& pictures);
// The rootogram, the misfit by count, the hazard and the Q-Q plot.
std::string FitFigures(const ModelSpec& spec, const FitPictures& pictures);

// Plain text: one sentence on what to try next.
std::string NextStep(const SavedModel& model, const Diagnostics& diagnostics);
// Plain text: "Weibull" for `weibull`, and so on.
std::string FamilyTitle(const std::string& family);

}  // namespace renewfit::html
