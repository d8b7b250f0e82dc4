#include "engine/predict/columns/range.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/predict/history.h"

namespace renewfit {
namespace {

// One curve over a vast range, as to a fill value of -1e30, takes many pieces and may fail only at
// the end. So each block is held against the first row, before any curve is built.
Questions RefusingFarRows(const AppliedModel& fitted, const Frame& frame, const PassPlan& plan,
                          const RowVisit& visit) {
  Block start(fitted.model, frame, plan);
  start.LoadColumns(0);
  start.ComputeParameters(PlannedCoefficients(plan, fitted.coefficients));
  const double centre = start.rows().parameters[0][0];
  const double reach = 500 + std::abs(centre) / 2;
  return {visit.questions.count, [=, &visit](int question, const Block& block, Query* queries) {
            if (question == 0) {
              const block::Range seen = block::MinMax(block.rows().parameters[0]);
              if (seen.low < centre - reach || seen.high > centre + reach) {
                throw NumericalError("the rows are too far apart to share their curves");
              }
            }
            visit.questions.ask(question, block, queries);
          }};
}

bool TryVisit(const PredictedRange& range, const Frame& frame, const RowVisit& visit) {
  if (frame.rows.size() == 0) return true;
  try {
    if (range.history != nullptr) {
      const PassPlan plan(frame);
      range.history->Visit(frame, range.first_row,
                           RefusingFarRows(range.fitted, frame, plan, visit), visit.use);
      return true;
    }
    RowModel rows(range.fitted.model, frame, visit.probabilities, range.rows.at_most_one);
    rows.Visit(range.fitted.coefficients, visit.order,
               RefusingFarRows(range.fitted, frame, rows.plan(), visit), visit.use);
    return true;
  } catch (const NumericalError&) {
    return false;
  }
}

// Places each row by what decides its curves: its log time at unit scale, its other parameters and
// the log of the count that it asks about. Halving a range, rather than a number of rows, cuts off
// an outlier in a step or two.
class OutlierSearch {
 public:
  OutlierSearch(const PredictedRange& range, const Frame& frame, const RowVisit& visit)
      : range_(range),
        frame_(frame),
        visit_(visit),
        axes_(range.fitted.model.parameters.size() + 1),
        places_(AllocateArray<float>(frame.rows.size() * axes_)) {
    const PassPlan plan(frame);
    const PlannedCoefficients coefficients(plan, range.fitted.coefficients);
    ForEachBlock(range.fitted.model, frame, plan, [&](Block& block) {
      block.ComputeParameters(coefficients);
      Place(block);
    });
  }

  std::vector<uint32_t> Run() && {
    Members finite;
    for (uint32_t i = 0; i < frame_.rows.size(); ++i) {
      const bool usable = std::ranges::all_of(At(i), [](float x) { return std::isfinite(x); });
      (usable ? finite : failed_).push_back(i);
    }
    if (failed_.empty() || !Try(finite)) Split(std::move(finite));
    return TableRows(failed_);
  }

 private:
  using Members = std::vector<uint32_t>;  // Positions in the frame's rows.

  std::span<float> At(size_t member) const { return {places_.get() + member * axes_, axes_}; }

  void Place(const Block& block) const {
    BlockQueries queries;
    visit_.questions.ask(0, block, queries.data());
    std::vector<double> values(axes_ - 1);
    for (size_t r = 0; r < block.size(); ++r) {
      for (size_t p = 0; p < values.size(); ++p) values[p] = block.rows().parameters[p][r];
      const std::span<float> place = At(block.position() + r);
      std::ranges::copy(values, place.begin());
      place[0] = static_cast<float>(block.rows().log_exposure[r] +
                                    range_.fitted.model.wait.LogScale(values));
      place.back() = std::log1p(static_cast<float>(CountOf(queries[r])));
    }
  }

  Members TableRows(Members members) const {
    for (uint32_t& member : members) member = static_cast<uint32_t>(frame_.rows[member]);
    return members;
  }

  bool Try(const Members& members) const {
    const auto rows = std::make_shared<Members>(TableRows(members));
    Frame part = frame_;
    part.rows = RowSet({rows, rows->data()}, rows->size());
    return TryVisit(range_, part, visit_);
  }

  block::Range Extent(const Members& members, size_t axis) const {
    block::Range range{INFINITY, -INFINITY};
    for (const uint32_t member : members) {
      const double place = At(member)[axis];
      range = {std::min(range.low, place), std::max(range.high, place)};
    }
    return range;
  }

  // Whether many rows lie on one side and even the mildest of them fails. Without this, a column in
  // the wrong units would cost a failure for each row.
  bool IsHopeless(const Members& members) const {
    constexpr size_t kFewRows = 16;
    const block::Range time = Extent(members, 0);
    if (members.size() <= kFewRows || (time.low < 0 && time.high > 0)) return false;
    const auto distance = [&](uint32_t member) {
      double sum = 0;
      for (const float place : At(member)) sum += std::abs(place);
      return sum;
    };
    return !Try({*std::ranges::min_element(members, {}, distance)});
  }

  // `members` have failed together.
  void Split(Members members) {
    size_t widest = 0;
    block::Range range{0, 0};
    for (size_t axis = 0; axis < axes_; ++axis) {
      const block::Range extent = Extent(members, axis);
      if (extent.high - extent.low <= range.high - range.low) continue;
      widest = axis;
      range = extent;
    }
    if (range.low == range.high || IsHopeless(members)) {
      failed_.insert(failed_.end(), members.begin(), members.end());
      return;
    }
    // On this scale, outliers of very different sizes go in the same step.
    double middle = std::sinh((std::asinh(range.low) + std::asinh(range.high)) / 2);
    if (middle <= range.low || middle > range.high) middle = range.high;
    std::array<Members, 2> halves;
    for (const uint32_t member : std::exchange(members, {})) {
      halves[At(member)[widest] < middle ? 0 : 1].push_back(member);
    }
    for (Members& half : halves) {
      if (!Try(half)) Split(std::move(half));
    }
  }

  const PredictedRange& range_;
  const Frame& frame_;
  const RowVisit& visit_;
  size_t axes_;
  std::shared_ptr<float> places_;
  Members failed_;
};

}  // namespace

std::vector<uint32_t> PredictedRange::Visit(const Frame& frame, const RowVisit& visit,
                                            OutputColumns columns) {
  if (TryVisit(*this, frame, visit)) return {};
  std::vector<uint32_t> outliers = OutlierSearch(*this, frame, visit).Run();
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
