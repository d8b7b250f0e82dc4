// The Pearson dispersion and the deviance of a fit, and quasi-likelihood errors.
#pragma once

#include "engine/model/frame/build.h"
#include "solvers/fit/result.h"

namespace renewfit {

// Over all of the fit's rows. The deviance is twice the gain in log-likelihood when each row gets
// the time scale that suits it best, and the other parameters stay. A censored model has neither
// number, and a modified process or a shared frailty has no deviance. Every rank calls this.
Dispersion MeasureDispersion(const Model& model, const BuiltFrame& built, const FitResult& fit);

// Multiplies the covariance by the fit's Pearson dispersion, or withholds it if there is none.
void ScaleByDispersion(FitResult& fit);

}  // namespace renewfit
