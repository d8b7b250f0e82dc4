// The rows of a check one by one, with what was observed and what the model expects of each.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "engine/formula/expression.h"
#include "solvers/diagnostics/checked_fit.h"

namespace renewfit {

// Weighted sums over one row, or over several. A censored count stands at its mean under the model.
struct RowTotals {
  double weight = 0;
  double exposure = 0;
  double observed = 0;
  double mean = 0;
  double variance = 0;  // Of `observed`, if the model is right.

  void Add(const RowTotals& more);
};

// Every rank holds the rows of all ranks, in the same order, so that all can sort and group them
// alike. There are few enough, since the fit is one that OnSample gave.
class ListedRows {
 public:
  // `whole` is the frame that the sample came from. Of the rows `used`, those that this frame
  // lacks lie in levels without events, and are listed too. `table` may be null.
  ListedRows(const CheckedFit& sample, const Frame& whole, const RowSet& used, const Table* table);

  const CheckedFit& fitted() const { return fitted_; }
  const Frame& whole() const { return whole_; }
  std::span<const RowTotals> totals() const { return totals_; }
  // Whether rows have exposures. As in a Poisson regression, offset(log(t)) may give them.
  bool has_exposure() const { return has_exposure_; }
  GroupMeans MeansOf(const RowTotals& sum) const;
  // What a row adds to the variance of a total, given its own `weighted` part of that total.
  double SquareOf(size_t row, double weighted) const;

  // This rank's listed rows of a column of the table, and of the columns that an expression reads.
  std::vector<double> Read(const Column& column) const;
  Table Gather(const Table& table, const Expression& expression) const;
  // The values of all ranks, from this one's. Rows past the end of `own` get the value `rest`.
  template <typename T>
  std::vector<T> Share(std::vector<T> own, T rest = {}) const;

 private:
  std::vector<double> Exposures(const Table* table);

  const CheckedFit& fitted_;
  const Frame& whole_;
  std::vector<uint32_t> own_rows_;  // In the table: the frame's, and then the others.
  double scale_ = 1;                // From the sample to all rows.
  bool has_exposure_ = false;
  std::vector<RowTotals> totals_;
};

// All of a column's values, or a factor's codes.
std::vector<double> ValuesOf(const Column& column);

// The log of the answer to one question, for each of this rank's rows of the frame.
std::vector<double> AnswersOfRows(const CheckedFit& fitted, const Questions& question);

template <typename T>
std::vector<T> ListedRows::Share(std::vector<T> own, T rest) const {
  own.resize(own_rows_.size(), rest);
  const Collective& ranks = *fitted_.frame.ranks;
  if (ranks.size() == 1) return own;
  std::vector<T> all;
  for (const std::string& bytes :
       ranks.Gather({reinterpret_cast<const char*>(own.data()), own.size() * sizeof(T)})) {
    const size_t before = all.size();
    all.resize(before + bytes.size() / sizeof(T));
    std::ranges::copy(bytes, reinterpret_cast<char*>(all.data() + before));
  }
  return all;
}

}  // namespace renewfit
