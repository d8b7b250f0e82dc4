#include "engine/predict/columns/range.h"

#include <algorithm>
#include <cmath>

namespace renewfit {
namespace {

bool NeedsSecondEvent(Query query) {
  return CountOf(query) > 1 || StatisticOf(query) == Statistic::kPairs;
}

bool NeedsFirstEvent(Query query) {
  return CountOf(query) > 0 || StatisticOf(query) >= Statistic::kMean;
}

// A count of at most 1 has the chance of any event as its mean and as its chance of being 1.
RowVisit LimitToOneEvent(const Model& model, const AppliedRows& rows, const RowVisit& plain) {
  RowVisit limited = plain;
  limited.questions.ask = [&rows, plain](int question, const Block& block, Query* queries) {
    plain.questions.ask(question, block, queries);
    for (size_t r = 0; r < kBlockRows; ++r) {
      if (!rows.IsAtMostOne(block.table_rows()[r]) || !NeedsFirstEvent(queries[r])) continue;
      queries[r] = MakeQuery(Statistic::kAtLeast, 1);
    }
  };
  const size_t stride =
      kBlockRows * ChannelCount(static_cast<int>(model.parameters.size()), plain.order);
  limited.use = [&rows, plain, stride](const Block& block, const double* found) {
    std::vector<double> answers(found, found + plain.questions.count * stride);
    BlockCodes queries;
    for (int question = 0; question < plain.questions.count; ++question) {
      plain.questions.ask(question, block, queries.data());
      for (size_t r = 0; r < kBlockRows; ++r) {
        if (!rows.IsAtMostOne(block.table_rows()[r]) || !NeedsSecondEvent(queries[r])) continue;
        answers[question * stride + r] = -HUGE_VAL;
      }
    }
    plain.use(block, answers.data());
  };
  return limited;
}

}  // namespace

std::vector<uint32_t> PredictedRange::Visit(const Frame& frame, RowVisit visit,
                                            OutputColumns columns) {
  visit.coefficients = fitted.coefficients;
  if (rows.later_states) visit = LimitToOneEvent(fitted.model, rows, visit);
  std::vector<uint32_t> outliers = VisitAllButOutliers(fitted.model, frame, visit);
  for (const uint32_t row : outliers) {
    for (double* column : columns) column[row] = NAN;
  }
  if (!outliers.empty()) may_have_gaps = true;
  return outliers;
}

void PredictedRange::FillOthers(double* column, double if_zero) const {
  if (rows.frame.rows.size() == rows.size) return;
  for (size_t row = 0; row < rows.size; ++row) {
    const RowState state = rows.states.get()[row];
    if (state == RowState::kUsable) continue;
    column[row] = IsCertainZero(fitted.model, state) ? if_zero : NAN;
  }
}

void StoreBlock(const Block& block, const BlockValues& values, double* column) {
  const RowSpan rows = block.table_rows();
  if (rows.index == nullptr) {
    std::copy_n(values.begin(), block.size(), column + rows.first);
    return;
  }
  for (size_t r = 0; r < block.size(); ++r) column[rows.index[r]] = values[r];
}

}  // namespace renewfit
