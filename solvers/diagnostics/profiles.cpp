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
constexpr size_t kMostLevelsShown = RelativitySpread::kMostLevelsShown;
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

// One covariate, to be varied. Where its smooth differs by a factor, that is held at one level.
struct Sweep {
  size_t covariate = 0;
  std::optional<size_t> level;
  size_t start = 0;  // Its first made-up row.
};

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
    ChooseSweeps();
    if (sweeps_.empty()) return {};
    TallyCovariates();
    dispersion_ = Dispersion();
    const MadeUpCounts counts(model_, recipe_, fit_, MakeRows(), z);
    found_.covariates.resize(sweeps_.size());
    ForEachSharingTask(sweeps_.size(),
                       [&](size_t k) { found_.covariates[k] = Profile(sweeps_[k], counts); });
    return std::move(found_);
  }

 private:
  void ChooseSweeps() {
    const std::vector<Covariate>& list = covariates_.list();
    for (size_t c = 0; c < list.size(); ++c) {
      if (!list[c].has_effect) continue;
      const std::optional<size_t> by = list[c].by;
      const size_t levels = by ? list[*by].factor->levels.size() : 0;
      if (levels == 0 || levels > kMostLevelsShown) {
        sweeps_.push_back({c});
        continue;
      }
      for (size_t level = 0; level < levels; ++level) sweeps_.push_back({c, level});
    }
    std::ranges::stable_sort(sweeps_, {},
                             [&](const Sweep& sweep) { return list[sweep.covariate].variable; });
    found_.left_out = sweeps_.size() - std::min(sweeps_.size(), kMostProfiles);
    sweeps_.resize(sweeps_.size() - found_.left_out);
  }

  // Side by side, unless there are other ranks, which must be talked to from one thread.
  void ForEachSharingTask(size_t count, const std::function<void(size_t)>& work) const {
    if (rows_.whole().ranks->size() == 1) return ForEachTask(count, work);
    for (size_t task = 0; task < count; ++task) work(task);
  }

  std::vector<double> ValuesOfCovariate(size_t c) const {
    return rows_.Share(covariates_.ValuesIn(rows_, covariates_.list()[c]));
  }

  void TallyCovariates() {
    ForEachSharingTask(tallies_.size(), [&](size_t c) {
      const VariableRecipe* factor = covariates_.list()[c].factor;
      const std::vector<double> values = ValuesOfCovariate(c);
      tallies_[c] = factor == nullptr ? TallyNumber(values, rows_.totals())
                                      : TallyFactor(values, factor->levels.size(), rows_.totals());
    });
  }

  // At the same points and with the same typical one, but of the rows in the sweep's level.
  Tally TallyInLevel(size_t c, size_t by, size_t level) const {
    const std::vector<double> levels = ValuesOfCovariate(by);
    std::vector<RowTotals> totals(levels.size());
    for (size_t i = 0; i < totals.size(); ++i) {
      if (levels[i] == static_cast<double>(level)) totals[i] = rows_.totals()[i];
    }
    Tally tally = TallyNumber(ValuesOfCovariate(c), totals);
    tally.typical = tallies_[c].typical;
    return tally;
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

  // The typical row, once for each point of each sweep.
  AppliedRecipe MakeRows() {
    size_t size = 0;
    for (Sweep& sweep : sweeps_) {
      sweep.start = size;
      size += tallies_[sweep.covariate].values.size();
    }
    std::vector<std::vector<double>> values;
    values.reserve(tallies_.size());
    for (const Tally& tally : tallies_) values.emplace_back(size, tally.values[tally.typical]);
    for (const auto& [c, level, start] : sweeps_) {
      std::ranges::copy(tallies_[c].values, &values[c][start]);
      const std::optional<size_t> by = covariates_.list()[c].by;
      if (by && level) std::fill_n(&values[*by][start], tallies_[c].values.size(), *level);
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

  CovariateProfile Profile(const Sweep& sweep, const MadeUpCounts& counts) const {
    const Covariate& covariate = covariates_.list()[sweep.covariate];
    Tally tally = tallies_[sweep.covariate];
    const bool is_factor = covariate.factor != nullptr;
    CovariateProfile profile{covariate.name, is_factor, covariate.is_curved, tally.logarithmic};
    if (covariate.by && sweep.level) {
      const Covariate& by = covariates_.list()[*covariate.by];
      profile.where = by.name + " = " + by.factor->levels[*sweep.level];
      tally = TallyInLevel(sweep.covariate, *covariate.by, *sweep.level);
    }
    profile.typical = tally.typical;
    const size_t base = sweep.start + (is_factor ? 0 : tally.typical);
    for (size_t i = 0; i < tally.values.size(); ++i) {
      profile.points.push_back({tally.values[i], is_factor ? covariate.factor->levels[i] : "",
                                counts.Expected(sweep.start + i),
                                counts.Ratio(sweep.start + i, base), rows_.MeansOf(tally.sums[i])});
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
    constexpr double kLeastExpected = 5;  // Events, or what they are worth beside a Poisson's.
    const RowTotals total = tally.Total();
    if (total.exposure == 0) return;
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
      if (!(sum.mean * sum.mean > kLeastExpected * sum.variance && sum.variance > 0)) continue;
      statistic +=
          std::pow(sum.observed - sum.mean * total.observed / total.mean, 2) / sum.variance;
      ++tested;
    }
    // The rows of a subject are not independent, as this test takes them to be.
    if (tested > 2 && model_.spec.subject.empty() && std::isfinite(statistic)) {
      profile.misfit_p = ChiSquaredTail(statistic / dispersion_, tested - 1);
    }
  }

  const ListedRows& rows_;
  const Model& model_;
  const Recipe& recipe_;
  const FitResult& fit_;
  const Covariates covariates_;
  std::vector<Tally> tallies_;  // For every covariate.
  std::vector<Sweep> sweeps_;
  double dispersion_ = 1;
  CovariateProfiles found_;
};

}  // namespace

CovariateProfiles ProfileCovariates(const ListedRows& rows, const Recipe& recipe,
                                    const FitResult& fit, const Table& table, double z) {
  return Profiler(rows, recipe, fit, table).Run(z);
}

}  // namespace renewfit
