#include "engine/likelihood/subjects/conditional_rows.h"

#include <utility>

#include "engine/base/buffer.h"

namespace renewfit {

ConditionalRows::ConditionalRows(const Model& model, const Frame& frame, const PassPlan& plan)
    : size(frame.rows.size()),
      constant(plan.constant),
      queries(AllocateArray<Query>(size)),
      log_exposure(AllocateArray<double>(size)) {
  for (size_t p = 0; p < model.parameters.size(); ++p)
    parameters.push_back(AllocateArray<double>(constant[p] ? 1 : size));
  if (!frame.weights) return;
  copies = AllocateArray<double>(size);
  for (size_t i = 0; i < size; ++i) {
    const size_t row = frame.rows[i];
    copies.get()[i] =
        frame.weights->At(row) / (frame.subject_weights ? frame.subject_weights->At(row) : 1);
  }
}

void ConditionalRows::Store(const Block& block, const Query* asked) const {
  const size_t first = block.position();
  std::copy_n(asked, block.size(), queries.get() + first);
  std::copy_n(block.rows().log_exposure, block.size(), log_exposure.get() + first);
  for (size_t p = 0; p < parameters.size(); ++p) {
    if (constant[p] && first > 0) continue;
    std::copy_n(block.rows().parameters[p], constant[p] ? 1 : block.size(),
                parameters[p].get() + first);
  }
}

ShiftedBlocks::ShiftedBlocks(const Model& model, std::function<void(const RowBlock&)> use)
    : use_(std::move(use)) {
  for (int p = 0; p < std::ssize(model.parameters); ++p) {
    if (p != model.frailty) parameters_.push_back({{}, p, model.IsTimeScale(p) ? 1.0 : 0.0});
  }
}

void ShiftedBlocks::Finish() {
  if (size_ == 0) return;
  const auto padded = [&](auto& values) {
    std::fill(values.begin() + size_, values.end(), values[size_ - 1]);
    return values.data();
  };
  RowBlock block{size_, padded(queries_), padded(log_exposure_)};
  for (size_t p = 0; p < parameters_.size(); ++p)
    block.parameters[p] = padded(parameters_[p].values);
  size_ = 0;
  use_(block);
}

}  // namespace renewfit
