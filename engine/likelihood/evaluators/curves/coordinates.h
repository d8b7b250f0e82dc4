// A block's parameters in the coordinates of the curves (see CurveLayout), and the chain rule that
// takes derivatives back.
#pragma once

#include <array>

#include "engine/counts/chebyshev/curve.h"
#include "engine/counts/curves/count_curves.h"
#include "engine/likelihood/evaluators/evaluator.h"

namespace renewfit {

class BlockCoordinates {
 public:
  BlockCoordinates(const Model& model, const CurveLayout& layout, const RowBlock& block,
                   bool constant_power);
  // For the surfaces of a modified process, whose shapes are constant. The x of later waits takes
  // the place of z, and that of the first wait takes the place of the ratio.
  BlockCoordinates(const Model& model, const CurveLayout& layout, const RowBlock& block);

  const double* z() const { return z_.data(); }
  const double* first_x() const { return ratio_.data(); }
  const double* variable(int v) const {
    return v == layout_.ratio ? ratio_.data() : block_.parameters[layout_.parameter[v]];
  }

  // Where each channel of a curve with slopes is to be written, so that ApplyChainRule can finish
  // `out` in place. `out` is as for Evaluator::Evaluate.
  std::array<double*, kMaxCurveChannels> Targets(int order, double* out);
  void ApplyChainRule(int order);

 private:
  // One wait's term of the ratio, or of its own x: sign * eta / power.
  struct RatioTerm {
    int eta = 0;
    int power = -1;
    BlockValues slope;  // sign / power.
    BlockValues value;
  };

  void SetRatioTerm(const Wait& wait, double sign, RatioTerm& term);
  // Accounts for the variable `from` moving with the variable `to` at this slope.
  void Shear(int from, int to, const double* slope, int order);
  double* First(int i) const { return first_[i]; }
  double* Second(int i, int j) const { return i >= j ? second_[i][j] : second_[j][i]; }

  BlockValues z_, power_time_, ratio_;
  std::array<RatioTerm, 2> ratio_terms_;
  // Derivatives in the parameters live in `out`. Those in the ratio, or in the two x, are the next
  // variables and live here.
  static constexpr int kMostVariables = kMaxParameters + 2;
  std::array<std::array<BlockValues, kMostVariables + 1>, 2> extra_channels_;
  std::array<double*, kMostVariables> first_;
  std::array<std::array<double*, kMostVariables>, kMostVariables> second_;
  const CurveLayout& layout_;
  const RowBlock& block_;
  int parameters_;
  int extras_;
};

}  // namespace renewfit
