#include "solvers/diagnostics/effects/shifted_means.h"

#include "engine/base/errors.h"

namespace renewfit {
namespace {

// Shows the evaluator each block once for each point.
class ShiftedMeans final : public BlockSource {
 public:
  ShiftedMeans(const CheckSubject& subject, std::span<const std::vector<double>> points)
      : model_(subject.model),
        frame_(subject.frame),
        plan_(frame_),
        evaluator_(MakeEvaluator(model_, {.tolerance = 1e-8})) {
    mean_.fill(MakeQuery(Statistic::kMean, 0));
    any_event_.fill(MakeQuery(Statistic::kAtLeast, 1));
    for (const std::vector<double>& point : points) points_.emplace_back(plan_, point);
    prepared_ = evaluator_->Prepare(*this, 1, 1);
  }

  void ForEach(const Visit& visit) const override {
    ForEachBlock(model_, frame_, plan_, [&](Block& block) { Show(block, visit); });
  }
  void First(const Visit& visit) const override {
    Block block(model_, frame_, plan_);
    block.LoadColumns(0);
    Show(block, visit);
  }
  bool IsConstant(int parameter) const override { return plan_.constant[parameter]; }
  size_t rows() const override { return frame_.rows.size(); }

  std::optional<Sums> Total(size_t point) const {
    return SumRanks(*frame_.ranks,
                    SumRows(model_, frame_, plan_, 1, [&](Block& block, double* channels) {
                      block.ComputeParameters(points_[point]);
                      return prepared_ && Means(block, channels);
                    }));
  }

 private:
  static RowBlock Asking(const Block& block, const BlockCodes& queries) {
    RowBlock rows = block.rows();
    rows.queries = queries.data();
    return rows;
  }

  void Show(Block& block, const Visit& visit) const {
    for (const PlannedCoefficients& point : points_) {
      block.ComputeParameters(point);
      visit(Asking(block, mean_));
      if (model_.spec.zero_truncated) visit(Asking(block, any_event_));
    }
  }

  bool Means(const Block& block, double* channels) const {
    const size_t count = 1 + model_.parameters.size();
    if (!evaluator_->Evaluate(Asking(block, mean_), channels)) return false;
    if (model_.spec.zero_truncated) {
      std::vector<BlockValues> given(count);
      if (!evaluator_->Evaluate(Asking(block, any_event_), given[0].data())) return false;
      for (size_t c = 0; c < count; ++c) {
        block::AddScaled(-1, given[c].data(), channels + c * kBlockRows);
      }
    }
    block.ApplyLinks(1, channels);
    block::Exp(channels, channels);
    for (size_t c = 1; c < count; ++c) {
      block::Multiply(channels, channels + c * kBlockRows, channels + c * kBlockRows);
    }
    return true;
  }

  BlockCodes mean_, any_event_;
  const Model& model_;
  const Frame& frame_;
  PassPlan plan_;
  std::unique_ptr<Evaluator> evaluator_;
  std::vector<PlannedCoefficients> points_;
  bool prepared_ = false;
};

}  // namespace

std::vector<Sums> TotalMeans(const CheckSubject& subject,
                             std::span<const std::vector<double>> points) {
  const ShiftedMeans means(subject, points);
  std::vector<Sums> totals;
  for (size_t point = 0; point < points.size(); ++point) {
    std::optional<Sums> total = means.Total(point);
    if (!total) throw NumericalError("the mean is out of reach at some level of a factor");
    totals.push_back(std::move(*total));
  }
  return totals;
}

}  // namespace renewfit
