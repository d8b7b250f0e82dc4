// The curves are built for a window of each integrand's frailty, which is a guess. Those that need
// more wait for another round, with wider windows and new curves.
#include "engine/likelihood/subjects/integrator.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "engine/base/errors.h"
#include "engine/base/parallel.h"
#include "engine/base/workspace.h"
#include "engine/likelihood/subjects/rule.h"

namespace renewfit {
namespace {

constexpr const char* kNotFinite = "a subject's likelihood is not finite";

struct Waiting {
  uint32_t index;
  std::array<double, 2> window;
};
using WaitingLists = std::vector<std::vector<Waiting>>;  // By shard.

// Calls visit(rows, row) for each of an integrand's rows.
template <typename Visit>
void ForEachRowOf(const Integrands& integrands, size_t index, const Visit& visit) {
  const Integrand& integrand = integrands.all[index];
  for (size_t i = 0; i < integrand.count; ++i) visit(integrands.rows, integrand.first + i);
  if (integrand.added != Integrand::kNone) visit(*integrands.added, integrand.added);
}

double CopiesOf(const ConditionalRows& rows, size_t row) {
  return rows.copies ? rows.copies.get()[row] : 1;
}

// The law of each integrand's frailty, which is mostly that of the one before.
class FrailtyLaws {
 public:
  FrailtyLaws(const Model& model, const Integrands& integrands)
      : parameter_(*model.frailty), integrands_(integrands) {}

  const FrailtyLaw& Of(size_t index) {
    const Integrand& integrand = integrands_.all[index];
    const double wanted = integrand.count > 0
                              ? integrands_.rows.ParameterAt(parameter_, integrand.first)
                              : integrands_.added->ParameterAt(parameter_, integrand.added);
    if (wanted == log_variance_) return law_;
    law_ = FrailtyLaw(wanted);
    log_variance_ = wanted;
    constexpr double kFallOfWindow = 30;
    window_ = {law_.Reach(kFallOfWindow, -1), law_.Reach(kFallOfWindow, 1)};
    // Rows without events move the mode to the left.
    window_[0] -= window_[1] / 2 + 10 * std::max(law_.variance - 1, 0.0);
    return law_;
  }

  // Where the frailty lies before any row is seen.
  std::array<double, 2> Window(size_t index) {
    Of(index);
    return window_;
  }

 private:
  int parameter_;
  const Integrands& integrands_;
  double log_variance_ = NAN;
  FrailtyLaw law_{0};
  std::array<double, 2> window_{};
};

// Shows the evaluator each waiting row at both ends of its window.
class WindowEnds final : public BlockSource {
 public:
  WindowEnds(const Model& model, const Integrands& integrands, const WaitingLists& lists)
      : model_(model), integrands_(integrands), lists_(lists) {}

  void ForEach(const Visit& visit) const override {
    ForEachTask(lists_.size(), [&](size_t shard) { Show(lists_[shard], visit); });
  }

  void First(const Visit& visit) const override {
    const auto list = std::ranges::find_if(lists_, [](const auto& own) { return !own.empty(); });
    bool seen = false;
    Show(std::span(*list).first(1), [&](const RowBlock& block) {
      if (!std::exchange(seen, true)) visit(block);
    });
  }

  bool IsConstant(int parameter) const override {
    const int own = parameter < *model_.frailty ? parameter : parameter + 1;
    return !model_.IsTimeScale(own) && integrands_.rows.constant[own];
  }

  size_t rows() const override {
    constexpr size_t kUsualNodes = 16;
    return kUsualNodes * (integrands_.rows.size + integrands_.all.size());
  }

 private:
  void Show(std::span<const Waiting> list, const Visit& visit) const {
    ShiftedBlocks blocks(model_, visit);
    for (const Waiting& waiting : list) {
      ForEachRowOf(integrands_, waiting.index, [&](const ConditionalRows& rows, size_t row) {
        blocks.Add<2>(rows, row, waiting.window.data());
      });
    }
    blocks.Finish();
  }

  const Model& model_;
  const Integrands& integrands_;
  const WaitingLists& lists_;
};

// One thread's work on a few integrands at a time, whose rows fill about one block.
class GroupIntegration {
 public:
  using Answer = std::function<bool(const RowBlock&, double* answers)>;

  GroupIntegration(const Model& model, const Integrands& integrands, const Answer& answer)
      : integrands_(integrands),
        variables_(static_cast<int>(model.parameters.size()) - 1),
        channels_(ChannelCount(variables_, 2)),
        rows_plunge_(model.wait.family->info().proportional_hazards && !model.zero),
        laws_(model, integrands),
        blocks_(model, [this, &answer](const RowBlock& block) {
          answers_.resize(std::max(answers_.size(), (asked_ + 1) * channels_));
          covered_ = covered_ && answer(block, answers_[asked_ * channels_].data());
          ++asked_;
        }) {
    for (int p = 0; p < variables_; ++p) {
      if (model.IsTimeScale(p)) time_scales_.push_back(p);
    }
  }

  // Returns those that the curves did not cover.
  std::vector<Waiting> Run(size_t shard, std::span<const Waiting> list,
                           const std::function<void(const Posterior&)>& use) {
    std::vector<Waiting> later;
    for (size_t next = 0; next < list.size();) {
      ThrowIfCancelled();
      open_.clear();
      for (size_t rows = 0; next < list.size(); ++next) {
        const Integrand& integrand = integrands_.all[list[next].index];
        rows += integrand.count + (integrand.added != Integrand::kNone ? 1 : 0);
        if (rows > kBlockRows && !open_.empty()) break;
        open_.push_back({list[next], laws_.Of(list[next].index)});
      }
      if (FindModes()) Integrate(shard, use);
      for (const Open& open : open_) later.push_back(Widened(open));
    }
    return later;
  }

 private:
  static constexpr int kMostSteps = 100;
  static constexpr size_t kPageNodes = Posterior::kPageNodes;

  struct Open {
    Waiting waiting;
    FrailtyLaw law;
    ModeSearch search;
    bool found = false;
    SubjectRule rule;
    std::array<double, 2> asked{};  // The least and the largest node so far.
    size_t first_node = 0;
    size_t nodes = 0;
    size_t pages = 0;
  };

  Waiting Widened(const Open& open) {
    Waiting waiting = open.waiting;
    auto& [low, high] = waiting.window;
    const double margin = laws_.Window(waiting.index)[1] / 2;
    if (open.asked[0] < low) low = open.asked[0] - std::max(margin, -open.asked[0] / 2);
    if (open.asked[1] > high) high = open.asked[1] + margin;
    return waiting;
  }

  // Looks up what `ask` adds to the blocks. Returns false if the curves do not cover it.
  template <typename Ask>
  bool LookUp(const Ask& ask) {
    asked_ = 0;
    covered_ = true;
    for (Open& open : open_) ask(open);
    blocks_.Finish();
    return covered_;
  }

  static void Note(Open& open, double node) {
    open.asked = {std::min(open.asked[0], node), std::max(open.asked[1], node)};
  }

  bool FindModes() {
    const auto ask = [&](Open& open) {
      if (open.found) return;
      Note(open, open.search.at);
      ForEachRowOf(integrands_, open.waiting.index, [&](const ConditionalRows& rows, size_t row) {
        blocks_.Add<1>(rows, row, &open.search.at);
      });
    };
    for (int step = 0; !std::ranges::all_of(open_, &Open::found); ++step) {
      if (step == kMostSteps) throw NumericalError("a subject's frailty has no mode");
      if (!LookUp(ask)) return false;
      size_t entry = 0;
      for (Open& open : open_) {
        if (!open.found) StepTowardsMode(open, entry);
      }
    }
    return true;
  }

  // `entry` counts the answers that have been read.
  void StepTowardsMode(Open& open, size_t& entry) const {
    double slope = 0, bend = 0;
    ForEachRowOf(integrands_, open.waiting.index, [&](const ConditionalRows& rows, size_t row) {
      const BlockValues* own = &answers_[entry / kBlockRows * channels_];
      const size_t r = entry++ % kBlockRows;
      for (const int p : time_scales_) {
        slope += CopiesOf(rows, row) * own[FirstChannel(p)][r];
        for (const int q : time_scales_)
          bend += CopiesOf(rows, row) * own[SecondChannel(variables_, p, q)][r];
      }
    });
    if (!std::isfinite(slope + bend)) throw NumericalError(kNotFinite);
    open.found = open.search.Step(slope, bend, open.law.variance);
    if (open.found) open.rule = SubjectRule(open.search, open.law.variance, rows_plunge_);
  }

  // Leaves those open that the curves do not cover.
  void Integrate(size_t shard, const std::function<void(const Posterior&)>& use) {
    for (int step = 0; !open_.empty(); ++step) {
      if (step == kMostSteps) throw NumericalError("a subject's integral does not settle");
      nodes_.clear();
      widths_.clear();
      if (!LookUp([&](Open& open) { AskForNodes(open); })) return;
      std::vector<Posterior> posteriors = EvaluateNodes();
      size_t kept = 0;
      for (Open& open : open_) {
        Posterior& posterior = posteriors[&open - open_.data()];
        posterior.shard = shard;
        Normalise(open, posterior);
        if (open.rule.Check({&logs_[open.first_node], open.nodes},
                            {posterior.shares, open.nodes})) {
          use(posterior);
        } else {
          open_[kept++] = open;
        }
      }
      open_.erase(open_.begin() + static_cast<ptrdiff_t>(kept), open_.end());
    }
  }

  void AskForNodes(Open& open) {
    open.first_node = nodes_.size();
    if (!open.rule.Lay(nodes_, widths_))
      throw NumericalError("the waits have too sharp an edge to integrate over a shared frailty");
    open.nodes = nodes_.size() - open.first_node;
    open.pages = (open.nodes + kPageNodes - 1) / kPageNodes;
    Note(open, nodes_[open.first_node]);
    Note(open, nodes_.back());
    nodes_.resize(open.first_node + open.pages * kPageNodes, open.search.at);
    widths_.resize(nodes_.size());
    ForEachRowOf(integrands_, open.waiting.index, [&](const ConditionalRows& rows, size_t row) {
      for (size_t node = open.first_node; node < nodes_.size(); node += kPageNodes)
        blocks_.Add<kPageNodes>(rows, row, &nodes_[node]);
    });
  }

  static auto PageOf(std::vector<double>& values, const Open& open, size_t page) {
    return Posterior::Page::Map(&values[open.first_node + page * kPageNodes]);
  }

  static void Exponentiate(std::vector<double>& values) {
    for (size_t i = 0; i < values.size(); i += kBlockRows) block::Exp(&values[i], &values[i]);
  }

  // The integrands at all nodes, as shares of their peaks. Returns their posteriors so far.
  std::vector<Posterior> EvaluateNodes() {
    nodes_.resize((nodes_.size() + kBlockRows - 1) / kBlockRows * kBlockRows);
    falls_ = nodes_;
    Exponentiate(falls_);
    logs_.resize(nodes_.size());
    shares_.resize(nodes_.size());
    std::vector<Posterior> posteriors;
    posteriors.reserve(open_.size());
    size_t entry = 0;
    for (const Open& open : open_) {
      Posterior& posterior = posteriors.emplace_back(Posterior{.index = open.waiting.index,
                                                               .log_integral = -HUGE_VAL,
                                                               .pages = open.pages,
                                                               .nodes = &nodes_[open.first_node],
                                                               .falls = &falls_[open.first_node],
                                                               .shares = &shares_[open.first_node],
                                                               .answers = answers_[0].data(),
                                                               .first_entry = entry,
                                                               .channels = channels_});
      for (size_t page = 0; page < open.pages; ++page) {
        auto falls = PageOf(falls_, open, page);
        falls = (falls - 1 - posterior.Nodes(page)) * (1 / open.law.variance);
        // Under a slight frailty that difference has too few digits.
        if (open.law.variance < 1e-4)
          falls = posterior.Nodes(page).unaryExpr([&](double w) { return open.law.Fall(w); });
        Posterior::Page logs = -falls;
        size_t i = 0;
        ForEachRowOf(integrands_, open.waiting.index, [&](const ConditionalRows& rows, size_t row) {
          logs += CopiesOf(rows, row) * Posterior::Page::Map(posterior.Answers(i++, page));
        });
        entry += i * kPageNodes;
        if (logs.hasNaN()) throw NumericalError(kNotFinite);
        PageOf(logs_, open, page) = logs;
        posterior.log_integral = std::max(posterior.log_integral, logs.maxCoeff());
      }
      // The floor keeps products of shares from becoming denormal, which is slow.
      for (size_t page = 0; page < open.pages; ++page)
        PageOf(shares_, open, page) =
            (PageOf(logs_, open, page) - posterior.log_integral).max(-200);
    }
    Exponentiate(shares_);
    return posteriors;
  }

  void Normalise(const Open& open, Posterior& posterior) {
    double total = 0;
    for (size_t page = 0; page < open.pages; ++page)
      total += (PageOf(shares_, open, page) *= PageOf(widths_, open, page)).sum();
    for (size_t page = 0; page < open.pages; ++page) PageOf(shares_, open, page) *= 1 / total;
    posterior.law = &open.law;
    posterior.log_integral += Value(open.law.log_peak) + std::log(total);
    if (!std::isfinite(posterior.log_integral)) throw NumericalError(kNotFinite);
  }

  const Integrands& integrands_;
  int variables_;
  size_t channels_;
  bool rows_plunge_;
  std::vector<int> time_scales_;
  FrailtyLaws laws_;
  ShiftedBlocks blocks_;
  std::vector<BlockValues> answers_;  // By block and channel.
  size_t asked_ = 0;                  // Blocks.
  bool covered_ = true;
  std::vector<Open> open_;
  std::vector<double> nodes_, widths_, falls_, logs_, shares_;  // Of all that are open.
};

}  // namespace

SubjectIntegrator::SubjectIntegrator(const Model& model, const ProbabilityOptions& options)
    : model_(model),
      conditional_(WithoutParameter(model, model.frailty)),
      process_(WithoutParameter(conditional_, conditional_.zero)),
      law_(LawOf(conditional_)),
      evaluator_(MakeEvaluator(process_, options)) {}

void SubjectIntegrator::Integrate(const Integrands& integrands,
                                  const std::function<void(const Posterior&)>& use) {
  constexpr int kMostRounds = 30;
  WaitingLists lists(integrands.shards);
  ForEachTask(lists.size(), [&](size_t shard) {
    FrailtyLaws laws(model_, integrands);
    const auto start = [&](size_t of) { return integrands.all.size() * of / lists.size(); };
    lists[shard].reserve(start(shard + 1) - start(shard));
    for (auto index = static_cast<uint32_t>(start(shard)); index < start(shard + 1); ++index)
      lists[shard].push_back({index, laws.Window(index)});
  });
  const size_t channels = ChannelCount(static_cast<int>(conditional_.parameters.size()), 2);
  const GroupIntegration::Answer answer = [&](const RowBlock& block, double* answers) {
    const auto evaluate = [&](const Query* /*queries*/, double* out) {
      return evaluator_->Evaluate(block, out);
    };
    const auto ask = [&](int /*question*/, Query* out) {
      std::copy_n(block.queries, kBlockRows, out);
    };
    return law_->Answer({{}, channels, evaluate, block.parameters}, 1, ask, answers);
  };
  tbb::enumerable_thread_specific<std::optional<GroupIntegration>> workers;
  for (int round = 0; std::ranges::any_of(lists, [](const auto& list) { return !list.empty(); });
       ++round) {
    if (round == kMostRounds)
      throw NumericalError(
          "a subject's counts are too far from those expected to integrate its frailty");
    if (!evaluator_->Prepare(WindowEnds(model_, integrands, lists), 2, 1))
      throw NumericalError(report().failure);
    ForEachTask(lists.size(), [&](size_t shard) {
      // A look-up may build a patch in parallel, and must not take up another shard meanwhile.
      tbb::this_task_arena::isolate([&] {
        std::optional<GroupIntegration>& worker = workers.local();
        if (!worker) worker.emplace(model_, integrands, answer);
        lists[shard] = worker->Run(shard, lists[shard], use);
      });
    });
  }
}

}  // namespace renewfit
