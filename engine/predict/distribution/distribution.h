// The distribution of a count at given parameters, which may differ from row to row.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/model/query.h"
#include "engine/model/spec.h"
#include "engine/predict/applied_model.h"
#include "engine/table/table.h"

namespace renewfit {

// Each function gives a number for every row. That is NaN where an input is NaN, and where the
// result is beyond the reach of the curves.
class CountDistribution {
 public:
  // `parameters` are on the natural scale and named as in coefficients. Their names say whether
  // there is a frailty, a first wait or zero inflation, so `spec` gives only the families, the
  // process and any truncation. Throws ConfigError for a parameter that is unknown, absent or out
  // of range.
  CountDistribution(ModelSpec spec, std::span<const Column> parameters, const Column& time);

  // log P(N = count). It is minus infinity unless the count is whole.
  std::vector<double> LogProbability(const Column& counts) const;
  // log P(N <= count), or with `upper` log P(N > count). Both keep their digits far into the tail.
  std::vector<double> LogTail(const Column& counts, bool upper) const;
  // The least m with P(N <= m) >= level, or with `upper` the least with P(N > m) <= level.
  std::vector<double> Quantile(const Column& levels, bool upper) const;
  std::vector<double> Draw(uint64_t seed) const;
  std::vector<double> Mean() const;
  std::vector<double> Variance() const;

 private:
  // The log of a statistic of each row's own count. Rows whose count is NaN are skipped.
  std::vector<double> Ask(const Table& table, Statistic statistic,
                          std::span<const double> counts) const;
  // Writes log P(N <= count) to `rows` of `logs`, for where 1 - P(N > count) would lose digits.
  void SumLowerTails(std::vector<size_t> rows, std::vector<double> counts,
                     std::vector<double>& logs) const;
  std::vector<double> Moment(size_t column) const;

  Table table_;
  AppliedModel model_;
};

}  // namespace renewfit
