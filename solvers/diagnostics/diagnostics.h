// Checks of a fit, and its effects in the units that an analyst reports.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "engine/model/frame/build.h"
#include "solvers/fit/fit.h"

namespace renewfit {

// A frame with more rows than the first is checked on a fixed sample of about the second.
inline constexpr size_t kMostRowsCheckedWhole = 250'000;
inline constexpr size_t kCheckSampleRows = 32'768;

struct DiagnosticsOptions {
  // The count at which each cell starts, ascending; the last is open. {0, 1, 2, 5} is 0, 1, 2 to 4,
  // and 5 or more. When empty, cells are chosen so that each expects at least 5 rows.
  std::vector<int64_t> cells;
  bool all_rows = false;  // No sample for frequencies, tests and effects, however large the frame.
  bool pictures = true;   // Whether to fill Diagnostics::pictures, which only the report needs.
  double confidence_level = 0.95;
  // Rows that the fit did not see, with counts and the fit's designs: AppliedRecipe::observed, or
  // a copy of the fit's frame with other rows. All of them are scored.
  std::optional<Frame> holdout;
  // The table that the frames were built from. Without it there are no profiles of covariates.
  const Table* table = nullptr;
};

// The rows behind a result, over all ranks.
struct CheckedRows {
  size_t rows = 0;
  bool sampled = false;  // They are a sample of the fit's rows, and must be presented as one.
};

struct FrequencyCell {
  int64_t first = 0;
  std::optional<int64_t> last;  // Absent for the open cell.
  double observed = 0;          // A censored row is shared among the cells in which it may lie.
  double expected = 0;

  std::string Label() const;  // "3", "4-6" or "7+".
};

struct ChiSquaredTest {
  double statistic = NAN;
  int degrees_of_freedom = 0;
  double p = NAN;  // NaN without degrees of freedom.
};

// The p below which the report speaks of a misfit in the frequencies.
inline constexpr double kMisfitLevel = 0.05;

struct GoodnessOfFit {
  std::vector<FrequencyCell> cells;
  ChiSquaredTest pearson;
  std::optional<ChiSquaredTest> conditional_moment;  // Andrews' test, in outer-product form.

  // The larger p of the two, since Andrews' test rejects too readily where cells are thin.
  double JointP() const;
  // The one that adds most to Pearson's statistic.
  const FrequencyCell& WorstCell() const;
};

struct HoldoutScore {
  size_t rows = 0;
  double weight = 0;
  double log_likelihood = 0;
  double log_score = NAN;  // The log-likelihood per unit of weight; higher is better.
  double std_error = NAN;  // Of the log score.
};

// What is not defined or not estimable is NaN.
struct Interval {
  double estimate = NAN;
  double std_error = NAN;
  double lower = NAN;
  double upper = NAN;
};

struct Effect {
  std::string name;        // Of the coefficient.
  std::string ratio_name;  // "rate ratio", "hazard ratio" or "time ratio"; empty if it has none.
  Interval ratio;
  // The change in a row's expected count, averaged over the rows: per unit of a number, or from
  // the reference to a level. It is the variable's effect through all parameters, and stands at
  // the first of its coefficients.
  Interval average;
};

// A simpler family on the same rows and cells.
struct BaselineFit {
  std::string family;
  std::vector<double> expected;
  double log_likelihood = NAN;  // NaN if it borrows the predictor, and with sampling weights.
  int degrees_of_freedom = 0;
  std::vector<double> coefficients;
  // The model's log-likelihood less its own, on the rows of the Lift. NaN where AIC says as much.
  Interval lead;
  bool borrows_predictor = false;  // Its one covariate is the model's linear predictor.

  double aic() const { return 2 * (degrees_of_freedom - log_likelihood); }
};

// Events per unit of exposure in a group of rows. Without exposures, each row has one unit.
struct GroupMeans {
  double exposure = 0;  // On a sample, scaled up to all rows.
  double observed = NAN;
  double predicted = NAN;
  double std_error = NAN;  // Of `observed`, if the model is right.
  double poisson = NAN;    // What the Poisson fit predicts, in the tenths of a Lift.
  double place = NAN;      // The mean of a numeric covariate, or the index of a level or a tenth.
};

struct PlotPoint {
  double x, y;
};

// The share of the events against the share of the exposure, from the lowest predicted rate up.
struct LorenzCurve {
  std::vector<PlotPoint> points;
  Interval gini;  // Twice the area between the curve and the diagonal.
};

// How well the predicted rates tell low risks from high ones.
struct Lift {
  CheckedRows extent;
  bool held_out = false;  // The rows are the holdout's, and not the fit's.
  LorenzCurve model;
  LorenzCurve poisson;
  // Tenths of the exposure, by the ratio of the model's prediction to the Poisson fit's.
  std::vector<GroupMeans> double_lift;
};

// The typical row, with one covariate at one value or level.
struct ProfilePoint {
  double value = NAN;
  std::string level;
  Interval expected;    // Its count.
  Interval relativity;  // That over the count at the typical value, or at the reference level.
  GroupMeans means;     // Of the rows that have this level, or lie nearest to this value.
};

// How the relativities of many levels are spread over the exposure.
struct RelativitySpread {
  static constexpr size_t kMostLevelsShown = 24;
  static constexpr std::array<double, 5> kShares = {0.05, 0.25, 0.5, 0.75, 0.95};

  size_t levels = 0;
  size_t without_events = 0;
  std::array<double, kShares.size()> quantiles{};
  std::vector<PlotPoint> histogram;    // Shares of the exposure, at even steps in the log.
  std::vector<ProfilePoint> extremes;  // Ascending. Of few levels, all of them.
};

struct CovariateProfile {
  std::string name;
  bool is_factor = false;
  bool is_curved = false;    // It enters through a basis, such as a spline.
  bool logarithmic = false;  // Its values lie at even steps in their log.
  std::string where;         // "sex = male", for one of the curves of a smooth that has several.
  std::vector<ProfilePoint> points;
  size_t typical = 0;  // The point that the typical row has.
  // Runs of a number's points with about equal exposure, or the largest levels of a factor.
  std::vector<GroupMeans> groups;
  double misfit_p = NAN;  // Of the differences between observed and predicted along a number.
  std::optional<RelativitySpread> spread;  // Of a factor with many levels.
};

struct CovariateProfiles {
  std::vector<CovariateProfile> covariates;  // In the order of the formulas.
  size_t left_out = 0;                       // Those past the most that get a profile.
  double typical_exposure = NAN;
};

// Each part is empty if it could not be computed. None grows with the rows.
struct FitPictures {
  CheckedRows extent;
  std::vector<FrequencyCell> cells;
  std::vector<BaselineFit> baselines;
  std::vector<PlotPoint> hazard;        // Against time since the last event, for the average row.
  std::vector<PlotPoint> first_hazard;  // Of a modified process.
  std::vector<GroupMeans> deciles;  // Tenths of the exposure of the Lift's rows, by predicted rate.
  Lift lift;
  CovariateProfiles profiles;
  std::vector<RelativitySpread> groupings;  // Of e to the effects, as Recipe::groupings.
  bool has_exposure = false;
  std::vector<double> column_deviations;  // Of each coefficient's column, if the fit has a path.
  std::vector<PlotPoint> residual_quantiles;  // Quantile residuals against normal quantiles.
};

struct Diagnostics {
  CheckedRows extent;  // Of `goodness` and of the average effects.
  std::optional<GoodnessOfFit> goodness;
  std::optional<HoldoutScore> holdout;
  std::vector<Effect> effects;  // For the coefficients that have a ratio or an average effect.
  FitPictures pictures;
  std::vector<std::string> warnings;  // One sentence for each check that could not be made.
};

// Throws ConfigError, naming `key`, unless the cells suit the model. Needs no data.
void CheckCells(const Model& model, const std::vector<int64_t>& cells, const std::string& key);

// Every rank calls this and gets the same result, which does not depend on the number of threads.
// A check that fails is left out with a warning, so this does not throw.
Diagnostics Diagnose(const Model& model, const BuiltFrame& built, const FitResult& fit,
                     const DiagnosticsOptions& options = {});

}  // namespace renewfit
