#include "engine/counts/law.h"

#include <algorithm>
#include <cmath>

#include "engine/counts/draws/draw.h"
#include "engine/counts/zero_inflation.h"

namespace renewfit {
namespace {

constexpr Query kNoEvent = MakeQuery(Statistic::kExactly, 0);
constexpr Query kAnything = MakeQuery(Statistic::kAtLeast, 0);
constexpr Query kAnyEvent = MakeQuery(Statistic::kAtLeast, 1);

// Gives the queries for which `impossible` holds a log of minus infinity.
template <typename Test>
void RuleOut(const BlockProcess& process, int questions, const AskBlock& ask, double* answers,
             const Test& impossible) {
  BlockQueries queries;
  for (int question = 0; question < questions && process.channels > 0; ++question) {
    ask(question, queries.data());
    for (size_t r = 0; r < kBlockRows; ++r) {
      if (impossible(r, queries[r]))
        answers[question * process.channels * kBlockRows + r] = -HUGE_VAL;
    }
  }
}

class RenewalCount final : public CountLaw {
 public:
  explicit RenewalCount(const Model& model) : model_(model) {}

  bool Answer(const BlockProcess& process, int questions, const AskBlock& ask,
              double* answers) const override {
    BlockQueries queries;
    for (int question = 0; question < questions; ++question) {
      ask(question, queries.data());
      if (!process.answer(queries.data(), answers + question * process.channels * kBlockRows))
        return false;
    }
    return true;
  }

  int64_t Draw(const RowProcess& process, SplitMix& random) const override {
    return DrawCount(model_, process.parameters, process.time, random, process.subject_seed);
  }

 private:
  const Model& model_;
};

// A count of 0 adds nothing to any other statistic, so each is divided by the chance of an event.
class ZeroTruncated final : public CountLaw {
 public:
  ZeroTruncated(const Model& model, std::unique_ptr<const CountLaw> inner)
      : model_(model), inner_(std::move(inner)) {}

  bool Answer(const BlockProcess& process, int questions, const AskBlock& ask,
              double* answers) const override {
    thread_local std::vector<BlockValues> any_event;
    any_event.resize(std::max<size_t>(process.channels, 1));
    const auto ask_any = [](int /*question*/, Query* out) {
      std::fill_n(out, kBlockRows, kAnyEvent);
    };
    bool asks_for_zero = false;
    const auto ask_positive = [&](int question, Query* out) {
      ask(question, out);
      for (Query& query : std::span(out, kBlockRows)) {
        if (query > kAnything) continue;
        asks_for_zero = asks_for_zero || query == kNoEvent;
        query = kAnyEvent;
      }
    };
    if (!inner_->Answer(process, 1, ask_any, any_event[0].data()) ||
        !inner_->Answer(process, questions, ask_positive, answers)) {
      return false;
    }
    // Logs are accurate beside their size, so the difference of two vast ones has no digits.
    constexpr double kLeastLogOfAnyEvent = -1e5;
    for (double& value : std::span(any_event[0].data(), process.channels > 0 ? kBlockRows : 0)) {
      if (value < kLeastLogOfAnyEvent) value = NAN;
    }
    for (size_t c = 0; c < questions * process.channels; ++c) {
      block::AddScaled(-1, any_event[c % process.channels].data(), answers + c * kBlockRows);
    }
    if (asks_for_zero) {
      RuleOut(process, questions, ask, answers,
              [](size_t /*r*/, Query query) { return query == kNoEvent; });
    }
    return true;
  }

  // Drawing until there is an event is the cheaper way, unless events are very rare. Fewer tries
  // would change what a seed has given before.
  int64_t Draw(const RowProcess& process, SplitMix& random) const override {
    constexpr int kPlainTries = 1000;
    for (int tries = 0; tries < kPlainTries; ++tries) {
      if (const int64_t count = inner_->Draw(process, random); count > 0) return count;
    }
    return DrawCountGivenAnEvent(model_, process.parameters, process.time, random);
  }

 private:
  const Model& model_;
  std::unique_ptr<const CountLaw> inner_;
};

// In the marked rows the mean, and the chance of a count of 1, are the chance of any event.
class AtMostOne final : public CountLaw {
 public:
  AtMostOne(Column marks, std::unique_ptr<const CountLaw> inner)
      : marks_(std::move(marks)), inner_(std::move(inner)) {}

  bool Answer(const BlockProcess& process, int questions, const AskBlock& ask,
              double* answers) const override {
    BlockCodes marked;
    marks_.ReadCodes(process.rows, marked.data());
    const auto ask_first = [&](int question, Query* out) {
      ask(question, out);
      for (size_t r = 0; r < kBlockRows; ++r) {
        if (marked[r] != 0 && out[r] > kAnything) out[r] = kAnyEvent;
      }
    };
    if (!inner_->Answer(process, questions, ask_first, answers)) return false;
    RuleOut(process, questions, ask, answers, [&](size_t r, Query query) {
      return marked[r] != 0 && (CountOf(query) > 1 || StatisticOf(query) == Statistic::kPairs);
    });
    return true;
  }

  int64_t Draw(const RowProcess& process, SplitMix& random) const override {
    const int64_t count = inner_->Draw(process, random);
    return marks_.At(process.row) != 0 ? std::min<int64_t>(count, 1) : count;
  }

 private:
  Column marks_;
  std::unique_ptr<const CountLaw> inner_;
};

}  // namespace

std::unique_ptr<const CountLaw> LawOf(const Model& model,
                                      const std::optional<Column>& at_most_one) {
  std::unique_ptr<const CountLaw> law = std::make_unique<RenewalCount>(model);
  if (model.spec.zero_truncated) law = std::make_unique<ZeroTruncated>(model, std::move(law));
  if (model.zero) law = WithZeroInflation(*model.zero, std::move(law));
  if (at_most_one) law = std::make_unique<AtMostOne>(*at_most_one, std::move(law));
  return law;
}

}  // namespace renewfit
