#include "solvers/diagnostics/diagnostics.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/math/boost_math.h"
#include "engine/predict/residuals.h"
#include "solvers/diagnostics/effects.h"
#include "solvers/diagnostics/frequencies.h"
#include "solvers/diagnostics/pictures.h"

namespace renewfit {
namespace {

constexpr size_t kMostCells = 200;
constexpr size_t kMostCoefficientsForErrors = 2000;  // Of average effects, unless asked for.
constexpr size_t kMostCoefficientsTested = 2000;
constexpr size_t kMostCoefficientsTestedOnASample = 200;

HoldoutScore ScoreHoldout(const CheckedFit& fitted) {
  const std::vector<double> sums =
      SumAnswers(fitted, 0, Questions::Observed(), 4, [](const AnsweredBlock& rows, double* sum) {
        BlockValues weighted;
        block::Multiply(rows.answers, rows.weights, weighted.data());
        sum[0] += rows.block.size();
        sum[1] += block::Sum(rows.weights);
        sum[2] += block::Sum(weighted.data());
        sum[3] += BlockDot(weighted.data(), rows.answers);
      });
  if (sums[0] == 0) throw DataError("it has no rows that can be scored");
  HoldoutScore score{static_cast<size_t>(sums[0]), sums[1], sums[2], sums[2] / sums[1]};
  if (score.weight > 1) {
    const double variance = sums[3] / score.weight - score.log_score * score.log_score;
    score.std_error = std::sqrt(std::max(variance, 0.0) / (score.weight - 1));
  }
  return score;
}

// The simpler family that the model itself is, if any.
std::string PlainFamily(const Model& model) {
  if (!model.has_closed_form() || model.zero || model.has_linear_variance() ||
      model.shares_frailty())
    return "";
  return model.frailty ? "negbin" : "poisson";
}

class Examination {
 public:
  Examination(const Model& model, const BuiltFrame& built, const FitResult& fit,
              const DiagnosticsOptions& options)
      : model_(model),
        built_(built),
        fit_(fit),
        options_(options),
        z_(-NormalQuantileOfLog(std::log((1 - options.confidence_level) / 2))) {}

  Diagnostics Run() && {
    Attempt("the checks of the fit", [&] {
      const CheckedFit whole = OnAllRows(model_, built_, fit_);
      const CheckedFit sample = OnSample(whole);
      const CheckedFit& fitted = options_.all_rows ? whole : sample;
      found_.extent = fitted.extent;
      Attempt("the frequencies", [&] { CheckFrequencies(fitted, sample); });
      FindEffects(fitted);
      if (options_.pictures) AddPictures(sample);
    });
    if (options_.holdout) {
      Attempt("the holdout score", [&] {
        found_.holdout = ScoreHoldout({model_, *options_.holdout, fit_.Values()});
      });
    }
    return std::move(found_);
  }

 private:
  void Attempt(std::string_view what, const std::function<void()>& work) {
    try {
      work();
    } catch (const std::exception& error) {
      found_.warnings.push_back(fmt::format("{} had to be left out: {}", what, error.what()));
    }
  }

  void CheckFrequencies(const CheckedFit& fitted, const CheckedFit& sample) {
    fine_starts_ = ObservedCells(sample);
    GoodnessOfFit goodness;
    if (options_.cells.empty()) {
      const std::vector<FrequencyCell> fine = TallyFrequencies(fitted, fine_starts_);
      goodness.cells = JoinSparseCells(fine);
      if (options_.pictures && fitted.extent.rows == sample.extent.rows)
        found_.pictures.cells = fine;
    } else {
      CheckCells(model_, options_.cells, "cells");
      std::vector<int64_t> starts = options_.cells;
      if (starts[0] > fitted.model.min_count())
        starts.insert(starts.begin(), fitted.model.min_count());
      goodness.cells = TallyFrequencies(fitted, starts);
    }
    // An elastic net shrinks the means on purpose, which any test would take for a misfit.
    if (!model_.spec.penalty) goodness.pearson = PearsonTest(fitted, goodness.cells);
    if (WantsMomentTest(fitted)) {
      Attempt("the conditional-moment test", [&] {
        if (fit_.coefficients.size() > kMostCoefficientsTested) {
          throw ConfigError(
              fmt::format("it takes at most {} coefficients", kMostCoefficientsTested));
        }
        goodness.conditional_moment = ConditionalMomentTest(fitted, fit_, goodness.cells);
      });
    }
    found_.goodness = std::move(goodness);
  }

  // It holds only at a plain maximum, and its work grows with the cube of the coefficients.
  bool WantsMomentTest(const CheckedFit& fitted) const {
    if (!fitted.frame.groupings.empty() || fit_.effective_degrees) return false;
    return options_.all_rows ||
           fit_.coefficients.size() <=
               (fitted.extent.sampled ? kMostCoefficientsTestedOnASample : kMostCoefficientsTested);
  }

  void FindEffects(const CheckedFit& fitted) {
    std::vector<Effect> effects = EffectRatios(model_, fit_, z_);
    std::vector<Interval> averages(effects.size());
    Attempt("the average effects", [&] {
      averages = AverageEffects(WithoutLimitedRows(fitted), built_.recipe, fit_, z_,
                                options_.all_rows || effects.size() <= kMostCoefficientsForErrors);
    });
    for (size_t i = 0; i < effects.size(); ++i) {
      if (effects[i].ratio_name.empty() && std::isnan(averages[i].estimate)) continue;
      found_.effects.push_back(
          {fit_.coefficients[i].name, effects[i].ratio_name, effects[i].ratio, averages[i]});
    }
  }

  void AddPictures(const CheckedFit& sample) {
    FitPictures& pictures = found_.pictures;
    pictures.extent = sample.extent;
    if (pictures.cells.empty() && !fine_starts_.empty()) {
      Attempt("the rootogram", [&] { pictures.cells = TallyFrequencies(sample, fine_starts_); });
    }
    const CheckedFit rest = WithoutLimitedRows(sample);
    for (const std::string family : {"poisson", "negbin"}) {
      if (pictures.cells.empty() || family == PlainFamily(model_)) continue;
      Attempt(fmt::format("the {} fit for the rootogram", family),
              [&] { pictures.baselines.push_back(FitBaseline(rest, family, fine_starts_)); });
    }
    Attempt("the picture of the hazard", [&] { AddHazards(rest, pictures); });
    Attempt("the observed and predicted rates", [&] { CompareRates(sample); });
    if (!fit_.path.empty()) {
      Attempt("the path of the penalty",
              [&] { pictures.column_deviations = ColumnDeviations(sample); });
    }
    Attempt("the Q-Q plot", [&] { pictures.residual_quantiles = ResidualQuantiles(sample); });
  }

  void CompareRates(const CheckedFit& sample) {
    FitPictures& pictures = found_.pictures;
    const Table* table = options_.table;
    const ListedRows rows(sample, built_.frame, built_.used_rows, table);
    pictures.has_exposure = rows.has_exposure();
    pictures.groupings = SpreadsOfGroupings(rows, built_.recipe, z_);
    if (table != nullptr) {
      Attempt("the curves and relativities", [&] {
        pictures.profiles = ProfileCovariates(rows, built_.recipe, fit_, *table, z_);
      });
    }
    Attempt("the lift charts", [&] {
      if (!options_.holdout) return AddLift(rows, false, z_, pictures);
      const Frame& frame = *options_.holdout;
      const CheckedFit held =
          OnSample({model_, frame, fit_.Values(), {RowsOfAllRanks(frame.rows, *frame.ranks)}});
      AddLift(ListedRows(held, frame, frame.rows, table), true, z_, pictures);
    });
  }

  const Model& model_;
  const BuiltFrame& built_;
  const FitResult& fit_;
  const DiagnosticsOptions& options_;
  double z_;  // The standard errors that an interval spans either way.
  std::vector<int64_t> fine_starts_;
  Diagnostics found_;
};

}  // namespace

double GoodnessOfFit::JointP() const {
  return std::fmax(conditional_moment.value_or(pearson).p, pearson.p);
}

const FrequencyCell& GoodnessOfFit::WorstCell() const {
  return *std::ranges::max_element(cells, {}, [](const FrequencyCell& cell) {
    return std::abs(cell.observed - cell.expected) / std::sqrt(cell.expected + 1e-9);
  });
}

void CheckCells(const Model& model, const std::vector<int64_t>& cells, const std::string& key) {
  const auto refuse = [&](const std::string& problem) {
    throw ConfigError(fmt::format("{}: {}", key, problem));
  };
  if (cells.empty()) return;
  const int lowest = model.min_count();
  if (cells.size() > kMostCells) refuse(fmt::format("the limit is {} cells", kMostCells));
  if (std::ranges::adjacent_find(cells, std::greater_equal()) != cells.end()) {
    refuse("the counts at which cells start must ascend");
  }
  if (cells[0] < lowest) refuse(fmt::format("the lowest count of this model is {}", lowest));
  if (cells.back() == lowest) refuse("at least two cells are needed");
  if (const int64_t highest = model.spec.censor_at.value_or(model.max_count());
      cells.back() > highest) {
    refuse(fmt::format("a cell starts at {}, but counts are known only up to {}", cells.back(),
                       highest));
  }
}

Diagnostics Diagnose(const Model& model, const BuiltFrame& built, const FitResult& fit,
                     const DiagnosticsOptions& options) {
  return Examination(model, built, fit, options).Run();
}

}  // namespace renewfit
