// The negative binomial count of mean m and variance (1 + a) m. Its variables are log m and log a,
// and P(N = k + 1) / P(N = k) is (m + k a) / ((k + 1) (1 + a)).
#include <cmath>

#include "engine/base/math/special.h"
#include "engine/counts/curves/closed_forms.h"
#include "engine/likelihood/evaluators/evaluator.h"

namespace renewfit {
namespace {

using MeanAndExcess = Jet<2>;

// Up to here, a product of those ratios is cheaper than the general formula.
constexpr uint64_t kMostRatios = 100;

// What rows with the same a have in common.
struct Excess {
  explicit Excess(double log_a)
      : log_value(log_a),
        value(std::exp(log_a)),
        // Minus log P(N = 0), over the mean.
        hazard(Softplus(Jet<1>::Variable(log_a, 0)) * Exp(-Jet<1>::Variable(log_a, 0))) {}

  double log_value, value;
  Jet<1> hazard;
};

// log P(N = count), but for the log of `product`, which the caller takes for many rows at once.
MeanAndExcess ByRatios(uint64_t count, double mean, const Excess& a, double& product) {
  const double shrink = 1 / (1 + a.value);
  double of_mean = 0, of_excess = 0, mixed = 0;
  product = 1;
  for (uint64_t k = 0; k < count; ++k) {
    const double added = static_cast<double>(k) * a.value;
    const double inverse = 1 / (mean + added);
    product *= (mean + added) * shrink / static_cast<double>(k + 1);
    of_mean += mean * inverse;
    of_excess += added * inverse;
    mixed += mean * inverse * added * inverse;
  }
  const auto [none, slope, bend] = (a.hazard * mean).channel;
  const double share = static_cast<double>(count) * a.value * shrink;
  MeanAndExcess result;
  result.channel = {-none,        of_mean - none, of_excess - slope - share,
                    mixed - none, -mixed - slope, mixed - bend - share * shrink};
  return result;
}

// P(N >= count) as 1 less the chances of all smaller counts.
template <typename T>
T TailByRatios(uint64_t count, const T& log_mean, const T& log_a, const Excess& excess) {
  const T mean = Exp(log_mean);
  const T a = Chain(log_a, excess.value, excess.value, excess.value);
  const auto [hazard, slope, bend] = excess.hazard.channel;
  const T log_none = -(mean * Chain(log_a, hazard, slope, bend));
  const T shrink = 1.0 / (1.0 + a);
  const T base = mean * shrink;
  const T rise = a * shrink;
  T chance = Exp(log_none);
  T tail = -Expm1(log_none);
  for (uint64_t k = 1; k < count; ++k) {
    chance = chance * (base + rise * static_cast<double>(k - 1)) / static_cast<double>(k);
    tail = tail - chance;
  }
  return tail;
}

MeanAndExcess ByFormula(Query query, double log_mean, const Excess& a, int order) {
  const auto z = MeanAndExcess::Variable(log_mean, 0);
  const auto log_a = MeanAndExcess::Variable(a.log_value, 1);
  const uint64_t count = CountOf(query);
  if (StatisticOf(query) == Statistic::kMean) return z;
  if (StatisticOf(query) == Statistic::kPairs)
    return 2 * z - std::numbers::ln2 + Softplus(log_a - z);
  if (StatisticOf(query) == Statistic::kAtLeast && count <= kMostRatios) {
    if (count == 0) return 0.0;
    constexpr double kLeastDifference = 1e-5;  // A smaller tail has lost too many digits.
    const MeanAndExcess tail = order == 0 ? TailByRatios(count, log_mean, a.log_value, a)
                                          : TailByRatios(count, z, log_a, a);
    if (Value(tail) > kLeastDifference) return Log(tail);
  }
  // The usual negative binomial, whose log variance of the frailty is log a - log m.
  const auto [value, by_z, by_v, by_zz, by_zv, by_vv] =
      ClosedFormProbability(query, log_mean, a.log_value - log_mean, order).channel;
  MeanAndExcess result;
  result.channel = {value, by_z - by_v, by_v, by_zz - 2 * by_zv + by_vv, by_zv - by_vv, by_vv};
  return result;
}

class Negbin1Evaluator final : public Evaluator {
 public:
  bool Prepare(const BlockSource& /*source*/, int order, int /*attempt*/) override {
    order_ = order;
    return true;
  }

  bool Evaluate(const RowBlock& block, double* out) const override {
    BlockValues log_means, means, products;
    block::Add(block.parameters[0], block.log_exposure, log_means.data());
    block::Exp(log_means.data(), means.data());
    Excess a(block.parameters[1][0]);
    for (size_t r = 0; r < kBlockRows; ++r) {
      if (block.parameters[1][r] != a.log_value) a = Excess(block.parameters[1][r]);
      const Query query = block.queries[r];
      MeanAndExcess answer;
      products[r] = NAN;
      if (StatisticOf(query) == Statistic::kExactly && CountOf(query) <= kMostRatios)
        answer = ByRatios(CountOf(query), means[r], a, products[r]);
      if (!std::isnormal(products[r]) || std::isnan(log_means[r])) {
        products[r] = 1;
        answer = ByFormula(query, log_means[r], a, order_);
      }
      for (int c = 0; c < ChannelCount(2, order_); ++c) out[c * kBlockRows + r] = answer.channel[c];
    }
    block::Log(products.data(), products.data());
    block::Add(out, products.data(), out);
    return true;
  }

  EvaluatorReport report() const override { return {.method = "formula"}; }

 private:
  int order_ = 0;
};

}  // namespace

std::unique_ptr<Evaluator> MakeNegbin1Evaluator() { return std::make_unique<Negbin1Evaluator>(); }

}  // namespace renewfit
