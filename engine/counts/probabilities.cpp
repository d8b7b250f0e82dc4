#include "engine/counts/probabilities.h"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "engine/base/sort_distinct.h"
#include "engine/counts/baker_kharrat/extrapolation.h"
#include "engine/counts/baker_kharrat/options.h"
#include "engine/counts/baker_kharrat/series.h"
#include "engine/counts/law.h"

namespace renewfit {
namespace {

constexpr int kMaxChosenSteps = 8192;

// Results that miss the tolerance are NaN.
std::vector<MethodResult> SumSeries(const ProcessPoint& point, const ProbabilityOptions& options,
                                    std::span<const Query> queries) {
  WeibullSeries series;
  std::vector<MethodResult> results;
  for (const Query query : queries) {
    results.push_back(series.Sum(point, query, options.extrapolation != Extrapolation::kNone,
                                 options.tolerance.value_or(1e-14) / 100));
    if (!results.back().Meets(MethodTolerance(options))) results.back().log_value = NAN;
  }
  return results;
}

// Leaves to the curves the rows for which the method has no result.
MethodProbabilities RunMethod(const ProcessPoint& point, std::span<const int> counts,
                              const ProbabilityOptions& options) {
  std::vector<Query> queries = ExactlyAndAtLeast(counts);
  SortDistinct(queries);
  const std::vector<MethodResult> results =
      UsesGrid(options.method) ? ConvolveWithErrors(point, options, kMaxChosenSteps, queries)
                               : SumSeries(point, options, queries);
  const double tolerance = MethodTolerance(options);
  MethodProbabilities table;
  std::vector<int> unstable;
  std::vector<int> inaccurate;
  double largest_error = 0;
  for (const int count : counts) {
    const size_t at =
        std::ranges::lower_bound(queries, MakeQuery(Statistic::kExactly, count)) - queries.begin();
    const MethodResult& pmf = results[at];
    const MethodResult& tail = results[at + 1];
    MethodProbability& row = table.rows.emplace_back();
    if (!std::isfinite(pmf.log_value + tail.log_value)) continue;
    row = {{std::min(pmf.log_value, 0.0), std::min(tail.log_value, 0.0)},
           pmf.unstable || tail.unstable ? Method::kChain : options.method,
           std::max(pmf.steps, tail.steps),
           std::max(pmf.error, tail.error),
           pmf.order};
    if (row.method != options.method) unstable.push_back(count);
    if (!pmf.Meets(tolerance) || !tail.Meets(tolerance)) {
      inaccurate.push_back(count);
      largest_error = std::max(largest_error, row.error);
    }
  }
  if (!unstable.empty()) table.warnings.push_back(UnstableWarning(DescribeCounts(unstable)));
  if (!inaccurate.empty()) {
    table.warnings.push_back(InaccurateWarning(options, largest_error, DescribeCounts(inaccurate)));
  }
  return table;
}

// The probabilities of the renewal process itself, before any truncation.
MethodProbabilities ProcessProbabilities(const Model& model, std::span<const double> parameters,
                                         double time, std::span<const int> counts,
                                         const ProbabilityOptions& options) {
  MethodProbabilities table{std::vector<MethodProbability>(counts.size())};
  const bool by_curves = options.method == Method::kAuto || options.method == Method::kCurves;
  if (!by_curves) {
    CheckMethodServes(model, options);
    table = RunMethod({model, parameters, std::log(time)}, counts, options);
  }
  std::vector<int> remaining;
  for (size_t i = 0; i < counts.size(); ++i) {
    if (table.rows[i].method == Method::kCurves) remaining.push_back(counts[i]);
  }
  if (remaining.empty()) return table;
  const std::vector<CountProbability> values =
      CurveProbabilities(model, parameters, time, remaining);
  auto value = values.begin();
  for (MethodProbability& row : table.rows) {
    if (row.method == Method::kCurves) row = {*value++};
  }
  if (!by_curves) table.warnings.push_back(FallbackWarning(options, DescribeCounts(remaining)));
  return table;
}

// Asks the law for P(N = m) and P(N >= m) of each count, and gives each answer to `use`. `process`
// answers one query.
void AskLaw(const Model& model, std::span<const double> parameters, std::span<const int> counts,
            const std::function<double(Query)>& process,
            const std::function<void(size_t row, CountProbability)>& use) {
  const auto answer = [&](const Query* queries, double* out) {
    std::transform(queries, queries + kBlockRows, out, process);
    return true;
  };
  std::vector<BlockValues> values(parameters.size());
  std::vector<const double*> columns;
  for (BlockValues& column : values) {
    column.fill(parameters[columns.size()]);
    columns.push_back(column.data());
  }
  for (size_t first = 0; first < counts.size(); first += kBlockRows) {
    const auto ask = [&](int question, Query* queries) {
      for (size_t r = 0; r < kBlockRows; ++r) {
        queries[r] = MakeQuery(question == 0 ? Statistic::kExactly : Statistic::kAtLeast,
                               counts[std::min(first + r, counts.size() - 1)]);
      }
    };
    std::array<BlockValues, 2> logs;
    LawOf(model)->Answer({{}, 1, answer, columns}, 2, ask, logs[0].data());
    for (size_t r = 0; r < std::min(kBlockRows, counts.size() - first); ++r) {
      use(first + r, {std::min(logs[0][r], 0.0), std::min(logs[1][r], 0.0)});
    }
  }
}

}  // namespace

MethodProbabilities ComputeProbabilities(const Model& model, std::span<const double> parameters,
                                         double time, std::span<const int> counts,
                                         const ProbabilityOptions& options) {
  // The law first shows which counts of the process it needs, besides those that are asked for.
  std::vector<int> needed(counts.begin(), counts.end());
  std::unordered_map<int, size_t> places;
  for (size_t i = 0; i < counts.size(); ++i) places[counts[i]] = i;
  const auto place_of = [&](Query query) {
    const auto [place, added] = places.try_emplace(static_cast<int>(CountOf(query)), needed.size());
    if (added) needed.push_back(place->first);
    return place->second;
  };
  AskLaw(model, parameters, counts, place_of, [](size_t /*row*/, CountProbability /*ignored*/) {});
  const MethodProbabilities plain = ProcessProbabilities(model, parameters, time, needed, options);
  const auto look_up = [&](Query query) {
    const MethodProbability& row = plain.rows[place_of(query)];
    return StatisticOf(query) == Statistic::kExactly ? row.log_pmf : row.log_at_least;
  };
  MethodProbabilities table = plain;
  table.rows.resize(counts.size());
  AskLaw(model, parameters, counts, look_up, [&](size_t row, CountProbability logs) {
    static_cast<CountProbability&>(table.rows[row]) = logs;
  });
  return table;
}

std::string DescribeCounts(std::vector<int> counts) {
  constexpr int kMaxRuns = 12;
  SortDistinct(counts);
  std::string text = counts.size() == 1 ? "at count" : "at counts";
  for (size_t first = 0, runs = 0; first < counts.size(); ++runs) {
    if (runs == kMaxRuns) return fmt::format("{} and {} more", text, counts.size() - first);
    size_t last = first;
    while (last + 1 < counts.size() && counts[last + 1] == counts[last] + 1) ++last;
    text += fmt::format("{} {}", first == 0 ? "" : ",", counts[first]);
    if (last > first) text += fmt::format(" to {}", counts[last]);
    first = last + 1;
  }
  return text;
}

}  // namespace renewfit
