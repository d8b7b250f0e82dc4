// Integrals over a shared frailty. Given the frailty, each row's curve is only shifted, so all
// nodes of all subjects read the curves of the model without frailty.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "engine/counts/curves/frailty_law.h"
#include "engine/counts/law.h"
#include "engine/likelihood/subjects/conditional_rows.h"

namespace renewfit {

// The density of the frailty, times the statistics of some rows.
struct Integrand {
  static constexpr uint32_t kNone = UINT32_MAX;

  uint32_t first = 0;  // Among Integrands::rows.
  uint32_t count = 0;
  uint32_t added = kNone;  // One more row, among Integrands::added.
};

struct Integrands {
  const ConditionalRows& rows;
  const ConditionalRows* added;
  std::span<const Integrand> all;
  // They are split into this many runs. One thread at a time works on each, in a fixed order.
  size_t shards = 1;
};

// The frailty of one integrand, given its rows. Nodes come in pages; those that fill up the last
// page have no share.
struct Posterior {
  static constexpr size_t kPageNodes = 8;
  using Page = Eigen::Array<double, kPageNodes, 1>;
  using PageView = Eigen::Map<const Page>;

  // The log of the frailty, FrailtyLaw::Fall of that, and its share of the integral.
  PageView Nodes(size_t page) const { return PageView(nodes + page * kPageNodes); }
  PageView Falls(size_t page) const { return PageView(falls + page * kPageNodes); }
  PageView Shares(size_t page) const { return PageView(shares + page * kPageNodes); }
  // Where a row's answers begin. They are channel by channel, kBlockRows apart, up to order 2, with
  // the parameters other than the frailty as variables.
  const double* Answers(size_t row, size_t page) const {
    const size_t entry = first_entry + (row * pages + page) * kPageNodes;
    return answers + entry / kBlockRows * channels * kBlockRows + entry % kBlockRows;
  }

  size_t shard;
  size_t index;  // Among Integrands::all.
  const FrailtyLaw* law;
  double log_integral;
  size_t pages;
  const double *nodes, *falls, *shares, *answers;
  size_t first_entry, channels;
};

class SubjectIntegrator {
 public:
  // `model` has a frailty, and must outlive this.
  SubjectIntegrator(const Model& model, const ProbabilityOptions& options);
  SubjectIntegrator(const SubjectIntegrator&) = delete;
  SubjectIntegrator& operator=(const SubjectIntegrator&) = delete;

  // Calls `use` once for each integrand, from many threads. What it is given does not depend on
  // their number. Throws NumericalError where the parameters are unusable. Needs no other rank.
  void Integrate(const Integrands& integrands, const std::function<void(const Posterior&)>& use);

  EvaluatorReport report() const { return evaluator_->report(); }

 private:
  const Model& model_;
  const Model conditional_;  // Without the frailty.
  const Model process_;      // Without zero inflation too.
  std::unique_ptr<const CountLaw> law_;
  std::unique_ptr<Evaluator> evaluator_;
};

}  // namespace renewfit
