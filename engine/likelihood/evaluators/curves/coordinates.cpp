#include "engine/likelihood/evaluators/curves/coordinates.h"

#include <algorithm>
#include <cmath>

namespace renewfit {

BlockCoordinates::BlockCoordinates(const Model& model, const CurveLayout& layout,
                                   const RowBlock& block, bool constant_power)
    : layout_(layout),
      block_(block),
      parameters_(static_cast<int>(model.parameters.size())),
      extras_(model.first ? 1 : 0) {
  const double* shift = block.log_exposure;
  if (layout.power >= 0) {
    if (constant_power) {
      block::Fill(std::exp(variable(layout.power)[0]), power_time_.data());
    } else {
      block::Exp(variable(layout.power), power_time_.data());
    }
    block::Multiply(power_time_.data(), block.log_exposure, power_time_.data());
    shift = power_time_.data();
  }
  block::Add(block.parameters[0], shift, z_.data());
  if (model.first) {
    SetRatioTerm(*model.first, 1, ratio_terms_[0]);
    SetRatioTerm(model.wait, -1, ratio_terms_[1]);
    block::Add(ratio_terms_[0].value.data(), ratio_terms_[1].value.data(), ratio_.data());
  }
}

BlockCoordinates::BlockCoordinates(const Model& model, const CurveLayout& layout,
                                   const RowBlock& block)
    : layout_(layout),
      block_(block),
      parameters_(static_cast<int>(model.parameters.size())),
      extras_(2) {
  SetRatioTerm(*model.first, 1, ratio_terms_[0]);
  SetRatioTerm(model.wait, 1, ratio_terms_[1]);
  block::Add(ratio_terms_[0].value.data(), block.log_exposure, ratio_.data());
  block::Add(ratio_terms_[1].value.data(), block.log_exposure, z_.data());
}

void BlockCoordinates::SetRatioTerm(const Wait& wait, double sign, RatioTerm& term) {
  term.eta = wait.parameters[0];
  term.power = wait.PowerParameter();
  block::Fill(sign, term.slope.data());
  if (term.power >= 0 && extras_ == 2) {
    block::Fill(sign * std::exp(-block_.parameters[term.power][0]), term.slope.data());
  } else if (term.power >= 0) {
    block::Fill(0, term.value.data());
    block::AddScaled(-1, block_.parameters[term.power], term.value.data());
    block::Exp(term.value.data(), term.value.data());
    block::Multiply(term.slope.data(), term.value.data(), term.slope.data());
  }
  block::Multiply(term.slope.data(), block_.parameters[term.eta], term.value.data());
}

std::array<double*, kMaxCurveChannels> BlockCoordinates::Targets(int order, double* out) {
  for (int i = 0; i < parameters_ && order >= 1; ++i) {
    first_[i] = out + FirstChannel(i) * kBlockRows;
    for (int j = 0; j <= i && order >= 2; ++j) {
      second_[i][j] = out + SecondChannel(parameters_, i, j) * kBlockRows;
    }
  }
  // A first wait's own eta acts through the ratio alone.
  for (int c = 1; extras_ > 0 && c < ChannelCount(parameters_, order); ++c)
    block::Fill(0, out + c * kBlockRows);
  for (int i = parameters_; i < parameters_ + extras_; ++i) {
    first_[i] = extra_channels_[i - parameters_][0].data();
    for (int j = 0; j <= i && order >= 2; ++j) {
      second_[i][j] = extra_channels_[i - parameters_][1 + j].data();
      block::Fill(0, second_[i][j]);
    }
  }
  const int variables = layout_.variables() + 1;
  const auto place = [&](int v) {
    if (v == variables - 1) return extras_ == 2 ? parameters_ + 1 : 0;
    return v == layout_.ratio ? parameters_ : layout_.parameter[v];
  };
  std::array<double*, kMaxCurveChannels> targets{out};
  for (int v = 0; v < variables && order >= 1; ++v) {
    targets[FirstChannel(v)] = First(place(v));
    for (int w = 0; w <= v && order >= 2; ++w) {
      targets[SecondChannel(variables, v, w)] = Second(place(v), place(w));
    }
  }
  return targets;
}

void BlockCoordinates::Shear(int from, int to, const double* slope, int order) {
  block::AddProduct(slope, First(from), First(to));
  if (order < 2) return;
  block::AddProduct(slope, Second(from, to), Second(to, to));
  for (int k = 0; k < parameters_ + extras_; ++k) {
    if (k != to) block::AddProduct(slope, Second(from, k), Second(to, k));
  }
  block::AddProduct(slope, Second(from, to), Second(to, to));
}

void BlockCoordinates::ApplyChainRule(int order) {
  if (order == 0) return;
  if (layout_.power >= 0 && extras_ < 2) {
    const int power = layout_.parameter[layout_.power];
    Shear(0, power, power_time_.data(), order);
    if (order == 2) block::AddProduct(power_time_.data(), First(0), Second(power, power));
  }
  if (layout_.ratio < 0) return;
  for (int wait = 0; wait < 2; ++wait) {
    const RatioTerm& term = ratio_terms_[wait];
    const int ratio = parameters_ + std::min(wait, extras_ - 1);
    Shear(ratio, term.eta, term.slope.data(), order);
    if (term.power < 0) continue;
    BlockValues product{};
    block::AddScaled(-1, term.value.data(), product.data());
    Shear(ratio, term.power, product.data(), order);
    if (order < 2) continue;
    block::AddProduct(term.value.data(), First(ratio), Second(term.power, term.power));
    block::Multiply(term.slope.data(), First(ratio), product.data());
    block::AddScaled(-1, product.data(), Second(term.eta, term.power));
  }
}

}  // namespace renewfit
