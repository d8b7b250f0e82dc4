// The log-likelihood of a model on a frame, over the rows of all ranks.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/likelihood/pass/accumulator.h"
#include "engine/likelihood/row_model.h"

namespace renewfit {

class SubjectLikelihood;

// Every rank makes the same calls and gets the same answers. `model` and `frame` must outlive this.
class Likelihood {
 public:
  Likelihood(const Model& model, const Frame& frame, const ProbabilityOptions& options = {});

  virtual ~Likelihood() = default;

  // With derivatives up to `order`; nothing where the coefficients are unusable.
  virtual std::optional<Sums> Evaluate(std::span<const double> coefficients, int order);

  // The sum over rows, or subjects that share a frailty, of the outer products of their scores. A
  // row of weight w counts as w rows, or with sampling weights as one row with w times the score.
  // These two throw NumericalError where the coefficients are unusable.
  virtual Information ScoreProducts(std::span<const double> coefficients);
  // The total score of each level of `cluster`, level by level.
  virtual std::vector<double> ClusterScores(std::span<const double> coefficients,
                                            const Column& cluster);

  const PassPlan& plan() const { return rows_.plan(); }
  // Of the last usable evaluation. If a later one failed, it says why on the first rank that did.
  const EvaluatorReport& report() const { return report_; }
  // How often all rows have been read.
  int passes() const { return passes_ + rows_.surveys(); }

 protected:
  // Writes a block's terms for sums of some order, given its answers with second derivatives.
  using TermsOfAnswers = std::function<void(const Block&, const double* answers, double* terms)>;
  std::optional<Sums> SumTerms(std::span<const double> coefficients, int order,
                               const TermsOfAnswers& write);
  std::nullopt_t Fail(std::string why);

 private:
  std::optional<Sums> Sum(std::span<const double> coefficients, int answer_order, int sum_order,
                          const RowTerms& terms);

  // Over all ranks. The report says why this one has no sums, if it has none.
  std::optional<Sums> Total(std::optional<Sums> own, const EvaluatorReport& report);

  const Model& model_;
  const Frame& frame_;
  ProbabilityOptions options_;
  RowModel rows_;
  std::shared_ptr<SubjectLikelihood>
      subjects_;  // Takes the place of the rows under a shared frailty.
  int passes_ = 0;
  EvaluatorReport report_;
};

}  // namespace renewfit
