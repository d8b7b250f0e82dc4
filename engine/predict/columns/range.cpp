#include "engine/predict/columns/range.h"

#include <algorithm>
#include <cmath>

#include "engine/predict/one_event.h"

namespace renewfit {
namespace {

void LimitToOneEvent(const Model& model, const Column& at_most_one, RowVisit& visit) {
  const OneEventLimit limit{at_most_one, visit.questions};
  const size_t channels = ChannelCount(static_cast<int>(model.parameters.size()), visit.order);
  visit.questions = limit.Asked();
  visit.use = [limit, channels, use = visit.use](const Block& block, const double* found) {
    std::vector<double> answers(found, found + limit.plain.count * channels * kBlockRows);
    limit.Mend(block, channels, answers.data());
    use(block, answers.data());
  };
}

}  // namespace

std::vector<uint32_t> PredictedRange::Visit(const Frame& frame, RowVisit visit,
                                            OutputColumns columns) {
  visit.coefficients = fitted.coefficients;
  if (rows.at_most_one) LimitToOneEvent(fitted.model, *rows.at_most_one, visit);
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
