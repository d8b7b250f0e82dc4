#include "engine/counts/zero_inflation.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "engine/base/channels.h"

namespace renewfit {
namespace {

// For each row, log(e^a + e^b) and the share of each term in that sum.
struct TwoTerms {
  TwoTerms(const double* a, const double* b) {
    BlockValues ratio;
    for (size_t r = 0; r < kBlockRows; ++r) ratio[r] = -std::abs(a[r] - b[r]);
    block::Exp(ratio.data(), ratio.data());
    for (size_t r = 0; r < kBlockRows; ++r) log_sum[r] = 1 + ratio[r];
    for (size_t r = 0; r < kBlockRows; ++r) {
      // A product picks each share, since a branch would be guessed wrong in every other row.
      const double larger = 1 / log_sum[r];
      const auto a_leads = static_cast<double>(a[r] > b[r]);
      first[r] = larger * (a_leads + (1 - a_leads) * ratio[r]);
      second[r] = larger * (1 - a_leads + a_leads * ratio[r]);
    }
    block::Log(log_sum.data(), log_sum.data());
    for (size_t r = 0; r < kBlockRows; ++r) log_sum[r] += std::max(a[r], b[r]);
  }

  BlockValues log_sum, first, second;
};

// Each statistic is that of the inner law, plus the odds of a structural zero where a count of 0
// adds to it, over 1 plus those odds.
class ZeroInflated final : public CountLaw {
 public:
  ZeroInflated(int zero, std::unique_ptr<const CountLaw> inner)
      : zero_(zero), inner_(std::move(inner)) {}

  bool Answer(const BlockProcess& process, int questions, const AskBlock& ask,
              double* answers) const override {
    if (process.channels == 0) return inner_->Answer(process, questions, ask, answers);
    int order = 0;
    while (std::cmp_less(ChannelCount(zero_ + 1, order), process.channels)) ++order;
    BlockProcess plain = process;
    plain.channels = ChannelCount(zero_, order);
    thread_local std::vector<BlockValues> inner;
    inner.resize(plain.channels);
    const double* logit = process.parameters[zero_];
    const BlockValues log_one{};
    const TwoTerms prior(log_one.data(), logit);
    for (int question = 0; question < questions; ++question) {
      BlockQueries queries;
      ask(question, queries.data());
      const auto repeat = [&](int /*question*/, Query* out) { std::ranges::copy(queries, out); };
      if (!inner_->Answer(plain, 1, repeat, inner[0].data())) return false;
      // The two least queries are those that a count of 0 meets: exactly 0, and at least 0.
      BlockValues log_odds;
      for (size_t r = 0; r < kBlockRows; ++r) {
        const std::array choices = {kLogOfNothing, logit[r]};
        log_odds[r] = choices[queries[r] <= MakeQuery(Statistic::kAtLeast, 0) ? 1 : 0];
      }
      Mix(prior, {inner[0].data(), log_odds.data()}, inner, order,
          answers + question * process.channels * kBlockRows);
    }
    return true;
  }

  int64_t Draw(const RowProcess& process, SplitMix& random) const override {
    const bool structural = random.Uniform() * (1 + std::exp(-process.parameters[zero_])) < 1;
    return structural ? 0 : inner_->Draw(process, random);
  }

 private:
  static constexpr double kLogOfNothing = -1e300;

  // `posterior` holds the shares of the inner law and of a structural zero in the statistic.
  void Mix(const TwoTerms& prior, const TwoTerms& posterior, const std::vector<BlockValues>& inner,
           int order, double* answers) const {
    const auto out = [&](int channel) { return answers + channel * kBlockRows; };
    const auto subtract = [](const BlockValues& a, const BlockValues& b, double* difference) {
      std::ranges::copy(a, difference);
      block::AddScaled(-1, b.data(), difference);
    };
    subtract(posterior.log_sum, prior.log_sum, out(0));
    if (order == 0) return;
    subtract(posterior.second, prior.second, out(FirstChannel(zero_)));
    for (int p = 0; p < zero_; ++p)
      block::Multiply(posterior.first.data(), inner[FirstChannel(p)].data(), out(FirstChannel(p)));
    if (order == 1) return;
    BlockValues after, before;
    block::Multiply(posterior.first.data(), posterior.second.data(), after.data());
    block::Multiply(prior.first.data(), prior.second.data(), before.data());
    subtract(after, before, out(SecondChannel(zero_ + 1, zero_, zero_)));
    for (int p = 0; p < zero_; ++p) {
      BlockValues spread;
      block::Multiply(after.data(), inner[FirstChannel(p)].data(), spread.data());
      subtract({}, spread, out(SecondChannel(zero_ + 1, zero_, p)));
      for (int q = 0; q <= p; ++q) {
        double* second = out(SecondChannel(zero_ + 1, p, q));
        block::Multiply(posterior.first.data(), inner[SecondChannel(zero_, p, q)].data(), second);
        block::AddProduct(spread.data(), inner[FirstChannel(q)].data(), second);
      }
    }
  }

  int zero_;
  std::unique_ptr<const CountLaw> inner_;
};

}  // namespace

std::unique_ptr<const CountLaw> WithZeroInflation(int zero, std::unique_ptr<const CountLaw> inner) {
  return std::make_unique<ZeroInflated>(zero, std::move(inner));
}

}  // namespace renewfit
