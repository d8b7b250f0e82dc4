#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/base/math/boost_math.h"
#include "engine/base/parallel.h"
#include "solvers/diagnostics/covariates.h"
#include "solvers/diagnostics/made_up_counts.h"
#include "solvers/diagnostics/number_line.h"
#include "solvers/diagnostics/pictures.h"
#include "solvers/diagnostics/spread.h"

namespace renewfit {
namespace {

// The work grows with this number times the square of the coefficients.
constexpr size_t kMostProfiles = 100;
constexpr size_t kMostLevelsShown = 24;
constexpr int kMostRuns = 20;

// The listed rows, summed at the points of a number or the levels of a factor.
struct Tally {
  std::vector<double> values;
  bool logarithmic = false;
  std::vector<RowTotals> sums;
  size_t typical = 0;  // The median by exposure, or the level that has the most.

  RowTotals Total() const {
    RowTotals total;
    for (const RowTotals& sum : sums) total.Add(sum);
    return total;
  }
};

Tally TallyNumber(std::span<const double> values, std::span<const RowTotals> rows) {
  const NumberLine line(values);
  Tally tally{line.points(), line.logarithmic(), std::vector<RowTotals>(line.points().size())};
  for (size_t i = 0; i < values.size(); ++i) tally.sums[line.Nearest(values[i])].Add(rows[i]);
  double left = tally.Total().exposure / 2;
  while ((left -= tally.sums[tally.typical].exposure) > 0) ++tally.typical;
  return tally;
}

Tally TallyFactor(std::span<const double> levels, size_t count, std::span<const RowTotals> rows) {
  Tally tally{.values = std::vector<double>(count), .sums = std::vector<RowTotals>(count)};
  std::iota(tally.values.begin(), tally.values.end(), 0);
  for (size_t i = 0; i < levels.size(); ++i) {
    if (!std::isnan(levels[i])) tally.sums[static_cast<size_t>(levels[i])].Add(rows[i]);
  }
  // A level without events would make every curve 0.
  const auto size = [](const RowTotals& sum) { return sum.mean > 0 ? sum.exposure : 0; };
  tally.typical = std::ranges::max_element(tally.sums, {}, size) - tally.sums.begin();
  return tally;
}

class Profiler {
 public:
  Profiler(const ListedRows& rows, const Recipe& recipe, const FitResult& fit, const Table& table)
      : rows_(rows),
        model_(rows.fitted().model),
        recipe_(recipe),
        fit_(fit),
        covariates_(model_, recipe, fit, table),
        tallies_(covariates_.list().size()) {}

  CovariateProfiles Run(double z) && {
    ChooseCovariates();
    if (chosen_.empty()) return {};
    TallyCovariates();
    dispersion_ = Dispersion();
    const MadeUpCounts counts(model_, recipe_, fit_, MakeRows(), z);
    found_.covariates.resize(chosen_.size());
    ForEachTask(chosen_.size(), [&](size_t k) { found_.covariates[k] = Profile(k, counts); });
    return std::move(found_);
  }

 private:
  void ChooseCovariates() {
    const std::vector<Covariate>& list = covariates_.list();
    for (size_t c = 0; c < list.size(); ++c) {
      if (list[c].has_effect) chosen_.push_back(c);
    }
    std::ranges::stable_sort(chosen_, {}, [&](size_t c) { return list[c].variable; });
    found_.left_out = chosen_.size() - std::min(chosen_.size(), kMostProfiles);
    chosen_.resize(chosen_.size() - found_.left_out);
  }

  void TallyCovariates() {
    const auto tally = [&](size_t c) {
      const Covariate& covariate = covariates_.list()[c];
      const std::vector<double> values = rows_.Share(covariates_.ValuesIn(rows_, covariate));
      tallies_[c] = covariate.factor == nullptr
                        ? TallyNumber(values, rows_.totals())
                        : TallyFactor(values, covariate.factor->levels.size(), rows_.totals());
    };
    if (rows_.fitted().frame.ranks->size() == 1) return ForEachTask(tallies_.size(), tally);
    for (size_t c = 0; c < tallies_.size(); ++c) tally(c);  // Ranks talk from one thread.
  }

  // How much more the counts vary than the model says, if they do.
  double Dispersion() const {
    double squares = 0;
    double variance = 0;
    for (size_t i = 0; i < rows_.totals().size(); ++i) {
      const RowTotals& row = rows_.totals()[i];
      squares += rows_.SquareOf(i, row.observed - row.mean);
      variance += row.variance;
    }
    return std::max(squares / variance, 1.0);
  }

  // Puts `size` copies of its median in the place of a column of the fit's frame.
  double HoldAtMedian(const Column& column, size_t size, std::optional<Column>& held) const {
    const Tally tally = TallyNumber(rows_.Share(rows_.Read(column)), rows_.totals());
    held = Column::Numeric(column.name(), std::vector(size, tally.values[tally.typical]));
    return tally.values[tally.typical];
  }

  // The typical row, once for each point of each chosen covariate.
  AppliedRecipe MakeRows() {
    starts_ = {0};
    for (const size_t c : chosen_) starts_.push_back(starts_.back() + tallies_[c].values.size());
    const size_t size = starts_.back();
    std::vector<std::vector<double>> values;
    values.reserve(tallies_.size());
    for (const Tally& tally : tallies_) values.emplace_back(size, tally.values[tally.typical]);
    for (size_t k = 0; k < chosen_.size(); ++k) {
      std::ranges::copy(tallies_[chosen_[k]].values, &values[chosen_[k]][starts_[k]]);
    }
    AppliedRecipe made = covariates_.MakeRows(values);
    const Frame& frame = rows_.whole();
    found_.typical_exposure = frame.exposure
                                  ? HoldAtMedian(*frame.exposure, size, made.frame.exposure)
                                  : model_.spec.exposure;
    for (size_t p = 0; p < frame.designs.size(); ++p) {
      const std::optional<Column>& offset = frame.designs[p].offset;
      if (!offset) continue;
      const double median = HoldAtMedian(*offset, size, made.frame.designs[p].offset);
      if (p == 0 && rows_.has_exposure() && !frame.exposure) {
        found_.typical_exposure = std::exp(median);
      }
    }
    return made;
  }

  CovariateProfile Profile(size_t k, const MadeUpCounts& counts) const {
    const Covariate& covariate = covariates_.list()[chosen_[k]];
    const Tally& tally = tallies_[chosen_[k]];
    const bool is_factor = covariate.factor != nullptr;
    CovariateProfile profile{covariate.name, is_factor, covariate.is_curved, tally.logarithmic};
    profile.typical = tally.typical;
    const size_t base = starts_[k] + (is_factor ? 0 : tally.typical);
    for (size_t i = 0; i < tally.values.size(); ++i) {
      profile.points.push_back({tally.values[i], is_factor ? covariate.factor->levels[i] : "",
                                counts.Expected(starts_[k] + i), counts.Ratio(starts_[k] + i, base),
                                rows_.MeansOf(tally.sums[i])});
      profile.points.back().means.place = tally.values[i];
    }
    if (is_factor) {
      AddLargestLevels(profile);
    } else {
      AddRuns(tally, profile);
    }
    return profile;
  }

  static void AddLargestLevels(CovariateProfile& profile) {
    std::vector<double> relativities, exposures;
    for (const ProfilePoint& point : profile.points) {
      relativities.push_back(point.relativity.estimate);
      exposures.push_back(point.means.exposure);
      if (point.means.exposure > 0) profile.groups.push_back(point.means);
    }
    if (profile.points.size() <= kMostLevelsShown) return;
    profile.spread =
        SpreadOf(relativities, exposures, [&](size_t level) { return profile.points[level]; });
    std::ranges::stable_sort(profile.groups, std::greater(), &GroupMeans::exposure);
    profile.groups.resize(std::min(profile.groups.size(), kMostLevelsShown));
    std::ranges::sort(profile.groups, {}, &GroupMeans::place);
  }

  // Also tests whether the ratio of observed to predicted differs among the runs.
  void AddRuns(const Tally& tally, CovariateProfile& profile) const {
    constexpr double kLeastExpected = 5;
    const RowTotals total = tally.Total();
    std::array<RowTotals, kMostRuns> runs{};
    std::array<double, kMostRuns> places{};
    double before = 0;
    for (size_t i = 0; i < tally.sums.size(); before += tally.sums[i++].exposure) {
      const double middle = (before + tally.sums[i].exposure / 2) / total.exposure;
      const int run = std::min(static_cast<int>(kMostRuns * middle), kMostRuns - 1);
      runs[run].Add(tally.sums[i]);
      places[run] += tally.sums[i].exposure * tally.values[i];
    }
    double statistic = 0;
    int tested = 0;
    for (int run = 0; run < kMostRuns; ++run) {
      const RowTotals& sum = runs[run];
      if (sum.exposure == 0) continue;
      profile.groups.push_back(rows_.MeansOf(sum));
      profile.groups.back().place = places[run] / sum.exposure;
      if (sum.mean < kLeastExpected || sum.variance == 0) continue;
      statistic +=
          std::pow(sum.observed - sum.mean * total.observed / total.mean, 2) / sum.variance;
      ++tested;
    }
    if (tested > 2 && std::isfinite(statistic)) {
      profile.misfit_p = ChiSquaredTail(statistic / dispersion_, tested - 1);
    }
  }

  const ListedRows& rows_;
  const Model& model_;
  const Recipe& recipe_;
  const FitResult& fit_;
  const Covariates covariates_;
  std::vector<Tally> tallies_;  // For every covariate.
  std::vector<size_t> chosen_;  // Those that get a profile.
  std::vector<size_t> starts_;  // The first made-up row of each of those.
  double dispersion_ = 1;
  CovariateProfiles found_;
};

}  // namespace

CovariateProfiles ProfileCovariates(const ListedRows& rows, const Recipe& recipe,
                                    const FitResult& fit, const Table& table, double z) {
  return Profiler(rows, recipe, fit, table).Run(z);
}

}  // namespace renewfit
