#include "engine/likelihood/row_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/errors.h"

namespace renewfit {

Questions Questions::Observed() {
  return {
      1, [](int /*question*/, const Block& block, Query* queries) { block.ReadObserved(queries); }};
}

Questions Questions::ForAll(std::vector<Query> queries) {
  const int count = static_cast<int>(queries.size());
  return {count, [all = std::move(queries)](int question, const Block& /*block*/, Query* out) {
            std::fill_n(out, kBlockRows, all[question]);
          }};
}

template <typename Evaluate>
bool RowModel::AskLaw(const Block& block, size_t channels, double* answers,
                      const Evaluate& evaluate) const {
  const auto answer = [&](const Query* queries, double* out) {
    RowBlock asked = block.rows();
    asked.queries = queries;
    return evaluate(asked, out);
  };
  const auto ask = [&](int question, Query* queries) { questions_.ask(question, block, queries); };
  return law_->Answer({block.table_rows(), channels, answer, block.rows().parameters},
                      questions_.count, ask, answers);
}

class RowModel::Source final : public BlockSource {
 public:
  explicit Source(RowModel& owner) : owner_(owner) {}

  void ForEach(const Visit& visit) const override {
    ++owner_.surveys_;
    ForEachBlock(owner_.model_, owner_.frame_, owner_.plan_,
                 [&](Block& block) { Show(block, visit); });
  }

  void First(const Visit& visit) const override {
    if (rows() == 0) return;
    Block block(owner_.model_, owner_.frame_, owner_.plan_);
    block.LoadColumns(0);
    Show(block, visit);
  }

  bool IsConstant(int parameter) const override { return owner_.plan_.constant[parameter]; }
  size_t rows() const override { return owner_.frame_.rows.size(); }

 private:
  void Show(Block& block, const Visit& visit) const {
    for (const PlannedCoefficients& point : owner_.points_) {
      block.ComputeParameters(point);
      owner_.AskLaw(block, 0, nullptr, [&](const RowBlock& asked, double* /*answers*/) {
        visit(asked);
        return true;
      });
    }
  }

  RowModel& owner_;
};

RowModel::RowModel(const Model& model, const Frame& frame, const ProbabilityOptions& options,
                   const std::optional<Column>& at_most_one)
    : model_(model),
      frame_(frame),
      plan_(frame),
      law_(LawOf(model, at_most_one)),
      process_(std::make_unique<Model>(WithoutParameter(model, model.zero))),
      evaluator_(MakeEvaluator(*process_, options)) {}

bool RowModel::Prepare(std::span<const double> coefficients, int order, const Questions& questions,
                       int attempt) {
  const std::vector point(coefficients.begin(), coefficients.end());
  return PreparePoints({&point, 1}, order, questions, attempt);
}

bool RowModel::PreparePoints(std::span<const std::vector<double>> points, int order,
                             const Questions& questions, int attempt) {
  points_.clear();
  for (const std::vector<double>& point : points) points_.emplace_back(plan_, point);
  order_ = order;
  questions_ = questions;
  return evaluator_->Prepare(Source(*this), order, attempt);
}

bool RowModel::Answer(Block& block, double* answers, size_t point) const {
  block.ComputeParameters(points_[point]);
  const int channels = ChannelCount(static_cast<int>(model_.parameters.size()), order_);
  const auto evaluate = [&](const RowBlock& asked, double* out) {
    return evaluator_->Evaluate(asked, out);
  };
  if (!AskLaw(block, channels, answers, evaluate)) return false;
  for (size_t question = 0; question < static_cast<size_t>(questions_.count); ++question) {
    block.ApplyLinks(order_, answers + question * channels * kBlockRows);
  }
  return true;
}

void RowModel::Visit(std::span<const double> coefficients, int order, const Questions& questions,
                     const std::function<void(const Block&, const double*)>& use) {
  // A second attempt looks at all rows first, so no block is refused half-way through.
  if (!Prepare(coefficients, order, questions, 1)) throw NumericalError(report().failure);
  const int channels = ChannelCount(static_cast<int>(model_.parameters.size()), order);
  ForEachBlock(model_, frame_, plan_, [&](Block& block) {
    thread_local std::vector<BlockValues> answers;
    answers.resize(size_t{1} * questions.count * channels);
    if (!Answer(block, answers[0].data()))
      throw NumericalError(
          "a row's expected count is too extreme; look for an outlying covariate or exposure");
    use(block, answers[0].data());
  });
}

int64_t DrawRowCount(const Model& model, const CountLaw& law, const Block& block, size_t row,
                     SplitMix& random, std::optional<uint64_t> subject_seed) {
  std::array<double, kMaxParameters> values;
  const std::span parameters(values.data(), model.parameters.size());
  for (size_t p = 0; p < parameters.size(); ++p) {
    parameters[p] = block.rows().parameters[p][row];
    if (!std::isfinite(parameters[p])) throw NumericalError("a parameter is out of its range");
  }
  return law.Draw(
      {parameters, std::exp(block.rows().log_exposure[row]), block.table_rows()[row], subject_seed},
      random);
}

}  // namespace renewfit
