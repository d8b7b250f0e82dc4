#include "solvers/diagnostics/listed_rows.h"

#include <algorithm>
#include <ranges>

#include "engine/base/errors.h"
#include "engine/base/sort_distinct.h"
#include "engine/formula/variables/input.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/frame_rows.h"

namespace renewfit {
namespace {

constexpr int kLargestCompletedCount = 200;

int LargestCensoredCount(const CheckedFit& fitted) {
  const Frame& frame = fitted.frame;
  double largest = fitted.model.spec.censor_at.value_or(0);
  for (size_t i = 0; frame.censored && i < frame.rows.size(); ++i) {
    if (frame.censored->At(frame.rows[i]) == 0) continue;
    largest = std::max(largest, frame.counts->At(frame.rows[i]));
  }
  frame.ranks->Max({&largest, 1});
  if (largest > kLargestCompletedCount) throw NumericalError("the censored counts are too large");
  return static_cast<int>(largest);
}

// E(N | N >= count), from log P(N >= m) at log_tails[(m - 1) * kBlockRows].
double CompletedCount(uint32_t count, double mean, const double* log_tails) {
  double beyond = mean;
  double tail = 1;
  for (uint32_t m = 0; m < count; ++m) beyond -= tail = std::exp(log_tails[m * kBlockRows]);
  // Further out the difference is noise, and the count is hardly ever above its bound.
  return count + (tail > 1e-7 ? std::max(beyond, 0.0) / tail : 0);
}

// The count of each of the frame's rows, with its mean and variance, as yet without weights.
std::vector<RowTotals> MomentsOfRows(const CheckedFit& fitted) {
  std::vector<Query> queries = {MakeQuery(Statistic::kMean, 0), MakeQuery(Statistic::kPairs, 0)};
  for (int m = 1, largest = LargestCensoredCount(fitted); m <= largest; ++m) {
    queries.push_back(MakeQuery(Statistic::kAtLeast, m));
  }
  std::vector<RowTotals> moments(fitted.frame.rows.size());
  const auto add = [&](const AnsweredBlock& rows, double* /*sums*/) {
    BlockQueries observed;
    rows.block.ReadObserved(observed.data());
    BlockValues means, pairs;
    block::Exp(rows.answers, means.data());
    block::Exp(rows.answers + kBlockRows, pairs.data());
    for (size_t r = 0; r < rows.block.size(); ++r) {
      RowTotals& row = moments[rows.block.position() + r];
      row.observed =
          StatisticOf(observed[r]) == Statistic::kExactly
              ? CountOf(observed[r])
              : CompletedCount(CountOf(observed[r]), means[r], rows.answers + 2 * kBlockRows + r);
      row.mean = means[r];
      row.variance = std::max(2 * pairs[r] + means[r] * (1 - means[r]), 0.0);
    }
  };
  SumAnswers(fitted, 0, Questions::ForAll(queries), 0, add);
  return moments;
}

std::vector<uint32_t> ListOf(const RowSet& rows) {
  std::vector<uint32_t> list(rows.size());
  for (size_t i = 0; i < list.size(); ++i) list[i] = rows[i];
  return list;
}

bool HoldsRow(const RowSet& rows, size_t row) {
  size_t place = 0;
  for (size_t step = std::bit_floor(rows.size()); step > 0; step /= 2) {
    if (place + step < rows.size() && rows[place + step] <= row) place += step;
  }
  return rows.size() > 0 && rows[place] == row;
}

}  // namespace

void RowTotals::Add(const RowTotals& more) {
  weight += more.weight;
  exposure += more.exposure;
  observed += more.observed;
  mean += more.mean;
  variance += more.variance;
}

ListedRows::ListedRows(const CheckedFit& sample, const Frame& whole, const RowSet& used,
                       const Table* table)
    : fitted_(sample),
      whole_(whole),
      own_rows_(sample.extent.sampled ? sample.picked : ListOf(whole.rows)) {
  scale_ = static_cast<double>(RowsOfAllRanks(whole.rows, *whole.ranks)) /
           std::max<double>(RowsOfAllRanks(sample.frame.rows, *whole.ranks), 1);
  if (used.size() > whole.rows.size()) {
    for (const uint32_t row : sample.extent.sampled ? PickRows(used, 1 / scale_) : ListOf(used)) {
      if (!HoldsRow(whole.rows, row)) own_rows_.push_back(row);
    }
  }
  std::vector<RowTotals> own = MomentsOfRows(sample);
  own.resize(own_rows_.size());
  const std::vector<double> exposures = Exposures(table);
  const std::vector<double> weights =
      whole.weights ? Read(*whole.weights) : std::vector(own.size(), 1.0);
  const bool sampling = sample.model.spec.has_sampling_weights();
  for (size_t i = 0; i < own.size(); ++i) {
    const double weight = weights[i];
    own[i] = {weight, weight * exposures[i], weight * own[i].observed, weight * own[i].mean,
              weight * own[i].variance * (sampling ? weight : 1)};
  }
  totals_ = Share(std::move(own));
}

std::vector<double> ListedRows::Exposures(const Table* table) {
  has_exposure_ = true;
  if (whole_.exposure) return Read(*whole_.exposure);
  if (table != nullptr && whole_.designs[0].offset) {
    const PredictorPlan plan = PlanModel(fitted_.model, table->ColumnNames()).predictors[0];
    if (plan.offset && plan.offset->IsCall("log") && plan.offset->operands.size() == 1) {
      const Expression& time = plan.offset->operands[0];
      const RowSet rows(own_rows_.size());
      return ValuesOf(NumericInput(time, Gather(*table, time), rows, plan.key).values);
    }
  }
  has_exposure_ = false;
  std::vector ones(own_rows_.size(), 1.0);
  return ones;
}

GroupMeans ListedRows::MeansOf(const RowTotals& sum) const {
  return {scale_ * sum.exposure, sum.observed / sum.exposure, sum.mean / sum.exposure,
          std::sqrt(sum.variance) / sum.exposure};
}

double ListedRows::SquareOf(size_t row, double weighted) const {
  // A frequency weight stands for that many independent rows, and a sampling weight for one.
  return weighted * weighted /
         (fitted_.model.spec.has_sampling_weights() ? 1 : totals_[row].weight);
}

std::vector<double> ListedRows::Read(const Column& column) const {
  std::vector<double> values(own_rows_.size());
  if (!values.empty()) column.Read({0, values.size(), own_rows_.data()}, values.data());
  return values;
}

Table ListedRows::Gather(const Table& table, const Expression& expression) const {
  std::vector<std::string> names;
  CollectColumns(expression, names);
  SortDistinct(names);
  const RowSpan rows{0, own_rows_.size(), own_rows_.data()};
  Table part{
      .rows = rows.size, .date_formats = table.date_formats, .day_columns = table.day_columns};
  for (const std::string& name : names) {
    const Column& column = table.Require(name, "model.formula");
    Column& copy = part.columns.emplace_back(GatherColumn(column, rows).WithZeros(column.zeros()));
    if (column.has_spellings()) {
      copy = copy.WithSpellings([column, rows] { return GatherColumn(column.Spellings(), rows); });
    }
  }
  return part;
}

std::vector<double> ValuesOf(const Column& column) {
  std::vector<double> values(column.size());
  const double* read = column.Read({0, values.size()}, values.data());
  if (read != values.data()) std::copy_n(read, values.size(), values.begin());
  return values;
}

std::vector<double> AnswersOfRows(const CheckedFit& fitted, const Questions& question) {
  std::vector<double> answers(fitted.frame.rows.size());
  SumAnswers(fitted, 0, question, 0, [&](const AnsweredBlock& rows, double* /*sums*/) {
    std::copy_n(rows.answers, rows.block.size(), &answers[rows.block.position()]);
  });
  return answers;
}

}  // namespace renewfit
