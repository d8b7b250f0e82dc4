#include <algorithm>
#include <bit>
#include <boost/sort/spreadsort/integer_sort.hpp>
#include <cmath>

#include "engine/base/parallel.h"
#include "solvers/diagnostics/effects.h"
#include "solvers/diagnostics/pictures.h"

namespace renewfit {
namespace {

// Rows in the order of a score that is not negative. Scores that agree to seven digits are tied, so
// that rounding does not put equal risks in some order.
class RankedRows {
 public:
  template <typename Score>
  RankedRows(const ListedRows& rows, const Score& score) : rows_(rows), middles_(totals().size()) {
    std::vector<uint64_t> order(totals().size());
    for (size_t i = 0; i < order.size(); ++i) {
      order[i] = uint64_t{std::bit_cast<uint32_t>(static_cast<float>(score(i)))} << 32 | i;
      total_.Add(totals()[i]);
    }
    boost::sort::spreadsort::integer_sort(order.begin(), order.end());
    Walk(order);
  }

  // Tied rows stay together, so there may be fewer than ten. `poisson` has that fit's weighted
  // means, or is empty.
  std::vector<GroupMeans> Tenths(std::span<const double> poisson) const {
    constexpr int kTenths = 10;
    std::array<RowTotals, kTenths> sums{};
    std::array<double, kTenths> poisson_sums{};
    for (size_t i = 0; i < middles_.size(); ++i) {
      const int tenth = std::min(static_cast<int>(kTenths * middles_[i].x), kTenths - 1);
      sums[tenth].Add(totals()[i]);
      poisson_sums[tenth] += poisson.empty() ? NAN : poisson[i];
    }
    std::vector<GroupMeans> tenths;
    for (int tenth = 0; tenth < kTenths; ++tenth) {
      if (sums[tenth].exposure == 0) continue;
      GroupMeans& means = tenths.emplace_back(rows_.MeansOf(sums[tenth]));
      means.poisson = poisson_sums[tenth] / sums[tenth].exposure;
      means.place = tenth;
    }
    return tenths;
  }

  // The error of the Gini index comes from how far each row moves it, with the scores held fixed.
  LorenzCurve Lorenz(double z) const {
    if (!(total_.observed > 0)) return {};
    double gini = 0;
    for (size_t i = 0; i < middles_.size(); ++i) {
      gini += totals()[i].observed * (2 * middles_[i].x - 1);
    }
    gini /= total_.observed;
    double variance = 0;
    for (size_t i = 0; i < middles_.size(); ++i) {
      const RowTotals& row = totals()[i];
      variance +=
          rows_.SquareOf(i, row.observed / total_.observed * (2 * middles_[i].x - 1 - gini) +
                                row.exposure / total_.exposure * (1 - 2 * middles_[i].y - gini));
    }
    return {corners_, IntervalAround(gini, std::sqrt(variance), z)};
  }

 private:
  std::span<const RowTotals> totals() const { return rows_.totals(); }

  // `order` has each row's score above its index.
  void Walk(std::span<const uint64_t> order) {
    constexpr double kCorners = 100;
    PlotPoint before{0, 0};
    corners_ = {before};
    for (size_t first = 0, end = 0; first < order.size(); first = end) {
      PlotPoint after = before;
      for (; end < order.size() && order[end] >> 32 == order[first] >> 32; ++end) {
        const RowTotals& row = totals()[static_cast<uint32_t>(order[end])];
        after.x += row.exposure / total_.exposure;
        after.y += row.observed / total_.observed;
      }
      for (const uint64_t key : order.subspan(first, end - first)) {
        middles_[static_cast<uint32_t>(key)] = {(before.x + after.x) / 2, (before.y + after.y) / 2};
      }
      if (end == order.size() || after.x - corners_.back().x >= 1 / kCorners) {
        if (after.x - before.x >= 1 / kCorners) corners_.push_back(before);
        corners_.push_back(after);
      }
      before = after;
    }
  }

  const ListedRows& rows_;
  RowTotals total_;
  std::vector<PlotPoint> middles_;  // For each row, the middle of its tie on the Lorenz curve.
  std::vector<PlotPoint> corners_;
};

// The sum of the differences in log-likelihood, with the error that their spread gives it.
Interval LeadOver(const ListedRows& rows, std::span<const double> own,
                  std::span<const double> baseline, double z) {
  const std::span<const RowTotals> totals = rows.totals();
  double lead = 0;
  double weight = 0;
  for (size_t i = 0; i < totals.size(); ++i) {
    lead += totals[i].weight * (own[i] - baseline[i]);
    weight += totals[i].weight;
  }
  double variance = 0;
  for (size_t i = 0; i < totals.size(); ++i) {
    variance += rows.SquareOf(i, totals[i].weight * (own[i] - baseline[i] - lead / weight));
  }
  // Sampling weights count as if their mean were 1.
  const double unit = rows.fitted().model.spec.has_sampling_weights() ? weight / totals.size() : 1;
  return IntervalAround(lead / unit, std::sqrt(variance) / unit, z);
}

void AddLeads(const ListedRows& rows, bool held_out, double z, std::span<BaselineFit> baselines) {
  if (baselines.empty() || !(held_out || std::isnan(baselines[0].aic()))) return;
  const Questions observed = Questions::Observed();
  const std::vector<double> own = rows.Share(AnswersOfRows(rows.fitted(), observed));
  for (BaselineFit& baseline : baselines) {
    baseline.lead =
        LeadOver(rows, own, rows.Share(BaselineAnswers(baseline, rows.fitted(), observed, 0)), z);
  }
}

// Each row's weight times its mean under the Poisson fit; nothing without such a fit.
std::vector<double> PoissonMeans(const ListedRows& rows, std::span<const BaselineFit> baselines) {
  const auto poisson = std::ranges::find(baselines, "poisson", &BaselineFit::family);
  if (poisson == baselines.end()) return {};
  const Questions mean = Questions::ForAll({MakeQuery(Statistic::kMean, 0)});
  std::vector<double> means =
      rows.Share(BaselineAnswers(*poisson, rows.fitted(), mean, -HUGE_VAL), -HUGE_VAL);
  for (size_t i = 0; i < means.size(); ++i) means[i] = rows.totals()[i].weight * std::exp(means[i]);
  return means;
}

}  // namespace

void AddLift(const ListedRows& rows, bool held_out, double z, FitPictures& pictures) {
  const std::span<const RowTotals> totals = rows.totals();
  Lift& lift = pictures.lift;
  lift.extent = rows.fitted().extent;
  lift.held_out = held_out;
  const std::vector<double> poisson = PoissonMeans(rows, pictures.baselines);
  const std::function<void()> rankings[] = {
      [&] {
        const RankedRows ranked(rows,
                                [&](size_t i) { return totals[i].mean / totals[i].exposure; });
        pictures.deciles = ranked.Tenths(poisson);
        lift.model = ranked.Lorenz(z);
      },
      [&] {
        const auto rate = [&](size_t i) { return poisson[i] / totals[i].exposure; };
        lift.poisson = RankedRows(rows, rate).Lorenz(z);
      },
      [&] {
        const auto ratio = [&](size_t i) {
          return totals[i].mean == poisson[i] ? 1 : totals[i].mean / poisson[i];
        };
        lift.double_lift = RankedRows(rows, ratio).Tenths(poisson);
      }};
  ForEachTask(poisson.empty() ? 1 : std::size(rankings), [&](size_t task) { rankings[task](); });
  AddLeads(rows, held_out, z, pictures.baselines);
}

}  // namespace renewfit
