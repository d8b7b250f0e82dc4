// A model's statistics for each row of a frame, at given coefficients.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "engine/counts/law.h"
#include "engine/likelihood/evaluators/evaluator.h"
#include "engine/likelihood/pass/block.h"

namespace renewfit {

// The evaluator for `options`. Throws ConfigError when that method cannot serve the model.
std::unique_ptr<Evaluator> MakeEvaluator(const Model& model, const ProbabilityOptions& options);

// What is asked of each row.
struct Questions {
  // The likelihood's one question: the observed count, exactly or as a lower bound.
  static Questions Observed();
  // The same queries for every row.
  static Questions ForAll(std::vector<Query> queries);

  int count = 1;
  // Writes one question's query for all kBlockRows rows of a block. Called from many threads.
  std::function<void(int question, const Block& block, Query* queries)> ask;
};

// Answers are those of the model's CountLaw. They come channel by channel, with the linear
// predictors as variables. `model` and `frame` must outlive this.
class RowModel {
 public:
  RowModel(const Model& model, const Frame& frame, const ProbabilityOptions& options = {},
           const std::optional<Column>& at_most_one = {});

  // Calls `use` for each block of this rank's rows, from many threads, with the answers at
  // [(question * channels + channel) * kBlockRows + row]. Throws NumericalError if there are none.
  void Visit(std::span<const double> coefficients, int order, const Questions& questions,
             const std::function<void(const Block& block, const double* answers)>& use);

  // The two steps of a visit, as Evaluator has them. `block` has its columns loaded.
  bool Prepare(std::span<const double> coefficients, int order, const Questions& questions,
               int attempt);
  bool Answer(Block& block, double* answers, size_t point = 0) const;
  // Prepares once for several vectors of coefficients, among which Answer's `point` chooses.
  bool PreparePoints(std::span<const std::vector<double>> points, int order,
                     const Questions& questions, int attempt);

  const PassPlan& plan() const { return plan_; }
  EvaluatorReport report() const { return evaluator_->report(); }
  // How often Prepare has read all rows.
  int surveys() const { return surveys_; }

 private:
  class Source;

  template <typename Evaluate>
  bool AskLaw(const Block& block, size_t channels, double* answers, const Evaluate& evaluate) const;

  const Model& model_;
  const Frame& frame_;
  PassPlan plan_;
  std::unique_ptr<const CountLaw> law_;
  std::unique_ptr<const Model> process_;  // The model of the renewal process alone.
  std::unique_ptr<Evaluator> evaluator_;
  std::vector<PlannedCoefficients> points_;
  Questions questions_;
  int order_ = 0;
  int surveys_ = 0;
};

// A draw for one row of a block whose parameters are computed. Also throws NumericalError for a
// parameter that is not finite.
int64_t DrawRowCount(const Model& model, const CountLaw& law, const Block& block, size_t row,
                     SplitMix& random, std::optional<uint64_t> subject_seed = {});

}  // namespace renewfit
