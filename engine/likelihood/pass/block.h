// One block of a frame's rows: its columns, and its parameters at given coefficients.
#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "engine/likelihood/evaluators/evaluator.h"
#include "engine/likelihood/pass/plan.h"

namespace renewfit {

// A coefficient vector, spread over the plan's columns and cells.
struct PlannedCoefficients {
  PlannedCoefficients() = default;
  PlannedCoefficients(const PassPlan& plan, std::span<const double> coefficients);

  std::vector<double> dense;
  std::vector<std::vector<double>> cells;  // By pack.
};

// One thread's view of a block. A short block is filled up with copies of its last row.
class Block {
 public:
  Block(const Model& model, const Frame& frame, const PassPlan& plan);

  void LoadColumns(size_t index);
  // These two need the columns.
  void ComputePredictor(int parameter, const PlannedCoefficients& coefficients, double* out) const;
  void ComputeParameters(const PlannedCoefficients& coefficients);
  // Adds the value that each grouping holds for the row's level, such as its effect.
  void AddByLevel(std::shared_ptr<const double> Grouping::*values, double* out) const;

  // What the likelihood asks of each row: its count, exactly or as a lower bound.
  void ReadObserved(Query* queries) const;
  // Multiplies by each row's weight, which is 0 for the copies.
  void Weigh(double* values) const;
  // Turns derivatives in the parameters into derivatives in their linear predictors.
  void ApplyLinks(int order, double* channels) const;

  const PassPlan& plan() const { return plan_; }
  size_t position() const { return position_; }  // Of the first row, within Frame::rows.
  size_t size() const { return rows_.size; }
  RowSpan table_rows() const { return table_rows_; }
  const RowBlock& rows() const { return rows_; }  // Without queries.
  std::span<const double* const> dense() const { return dense_; }
  const uint32_t* cells(size_t pack) const { return packs_[pack].cells.data(); }
  const double* pack_values(size_t pack) const { return packs_[pack].values; }  // Null for 1.
  const uint32_t* codes(size_t pack, size_t factor) const {
    return packs_[pack].codes[factor].data();
  }

 private:
  struct LoadedPack {
    BlockCodes cells;
    BlockValues scratch;
    std::vector<BlockCodes> codes;
    const double* values = nullptr;
  };
  struct LoadedParameter {
    BlockValues value, link_slope, link_bend;
    double filled_with = NAN;  // The predictor, if it is constant and `value` is up to date.
  };

  void ReadNextBlockAhead() const;

  BlockCodes padded_index_;
  BlockValues ones_, log_exposure_, weight_scratch_;
  const Model& model_;
  const Frame& frame_;
  const PassPlan& plan_;
  size_t position_ = 0;
  RowSpan table_rows_;
  RowBlock rows_;
  const double* weights_ = nullptr;
  std::vector<std::pair<const char*, size_t>> streams_;  // Each column's data and bytes per row.
  std::vector<const double*> dense_;
  std::vector<BlockValues> dense_scratch_;
  std::vector<LoadedPack> packs_;
  std::vector<LoadedParameter> parameters_;
};

// Calls `visit` with each block's columns loaded, from many threads.
void ForEachBlock(const Model& model, const Frame& frame, const PassPlan& plan,
                  const std::function<void(Block&)>& visit);

}  // namespace renewfit
