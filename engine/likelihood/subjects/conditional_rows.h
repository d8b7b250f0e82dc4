// Rows whose probabilities are wanted at many values of a frailty, and blocks of such look-ups.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <memory>
#include <vector>

#include "engine/likelihood/pass/block.h"

namespace renewfit {

// What the law of a count needs of each row, by its position in the frame.
struct ConditionalRows {
  ConditionalRows() = default;
  ConditionalRows(const Model& model, const Frame& frame, const PassPlan& plan);

  // `block` has its parameters computed. Thread-safe for different blocks.
  void Store(const Block& block, const Query* asked) const;

  // A parameter that is the same in all rows is stored once.
  double ParameterAt(int parameter, size_t row) const {
    return parameters[parameter].get()[constant[parameter] ? 0 : row];
  }

  size_t size = 0;
  std::vector<bool> constant;
  std::shared_ptr<Query> queries;
  std::shared_ptr<double> log_exposure;
  std::vector<std::shared_ptr<double>> parameters;  // Model::parameters, on the canonical scale.
  std::shared_ptr<double> copies;  // How often each row counts within its subject; null for once.
};

// Gathers rows at given logs of their frailty into blocks of the model without frailty.
class ShiftedBlocks {
 public:
  // `use` gets each block once it is full or finished.
  ShiftedBlocks(const Model& model, std::function<void(const RowBlock&)> use);
  ShiftedBlocks(const ShiftedBlocks&) = delete;
  ShiftedBlocks& operator=(const ShiftedBlocks&) = delete;

  // Adds a row once for each of kCount shifts. That number divides kBlockRows, and is the same in
  // all calls before Finish.
  template <size_t kCount>
  void Add(const ConditionalRows& rows, size_t row, const double* shifts) {
    std::fill_n(&queries_[size_], kCount, rows.queries.get()[row]);
    std::fill_n(&log_exposure_[size_], kCount, rows.log_exposure.get()[row]);
    for (Shifted& parameter : parameters_) {
      std::array<double, kCount> values;
      const double own = rows.ParameterAt(parameter.index, row);
      for (size_t k = 0; k < kCount; ++k) values[k] = own + parameter.share * shifts[k];
      std::memcpy(&parameter.values[size_], values.data(), sizeof values);
    }
    size_ += kCount;
    if (size_ == kBlockRows) Finish();
  }

  void Finish();

 private:
  struct Shifted {
    BlockValues values;
    int index;
    double share;  // Of the shift: 1 for a time scale, and else 0.
  };

  BlockQueries queries_;
  BlockValues log_exposure_;
  std::vector<Shifted> parameters_;
  size_t size_ = 0;
  std::function<void(const RowBlock&)> use_;
};

}  // namespace renewfit
