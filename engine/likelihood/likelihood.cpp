#include "engine/likelihood/likelihood.h"

#include <string>

#include "engine/base/errors.h"
#include "engine/base/memory.h"
#include "engine/likelihood/pass/row_gradient.h"
#include "engine/likelihood/subjects/subject_likelihood.h"

namespace renewfit {

Likelihood::Likelihood(const Model& model, const Frame& frame, const ProbabilityOptions& options)
    : model_(model), frame_(frame), options_(options), rows_(model, frame, options) {
  if (model.shares_frailty())
    subjects_ = std::make_shared<SubjectLikelihood>(model, frame, options);
}

std::optional<Sums> Likelihood::Sum(std::span<const double> coefficients, int answer_order,
                                    int sum_order, const RowTerms& terms) {
  constexpr int kMostAttempts = 6;
  std::optional<Sums> own;
  for (int attempt = 0; !own && attempt < kMostAttempts; ++attempt) {
    if (!rows_.Prepare(coefficients, answer_order, Questions::Observed(), attempt)) break;
    own = SumRows(model_, frame_, plan(), sum_order, terms);
    ++passes_;
  }
  return Total(std::move(own), rows_.report());
}

std::optional<Sums> Likelihood::Total(std::optional<Sums> own, const EvaluatorReport& report) {
  std::optional<Sums> total = SumRanks(*frame_.ranks, std::move(own));
  if (total) {
    report_ = report;
    return total;
  }
  report_.failure.clear();
  for (const std::string& failure : frame_.ranks->Gather(report.failure)) {
    if (report_.failure.empty()) report_.failure = failure;
  }
  if (report_.failure.empty()) report_.failure = "the log-likelihood is not finite";
  return total;
}

std::optional<Sums> Likelihood::Evaluate(std::span<const double> coefficients, int order) {
  if (subjects_) {
    ++passes_;
    std::optional<Sums> own;
    try {
      own = subjects_->Evaluate(coefficients, order);
    } catch (const NumericalError& error) {
      return Total({}, {.failure = error.what()});
    }
    return Total(std::move(own), subjects_->report());
  }
  return Sum(coefficients, order, order,
             [&](Block& block, double* channels) { return rows_.Answer(block, channels); });
}

std::optional<Sums> Likelihood::SumTerms(std::span<const double> coefficients, int order,
                                         const TermsOfAnswers& write) {
  return Sum(coefficients, 2, order, [&](Block& block, double* terms) {
    std::array<BlockValues, ChannelCount(kMaxParameters, 2)> answers;
    if (!rows_.Answer(block, answers[0].data())) return false;
    write(block, answers[0].data(), terms);
    return true;
  });
}

std::nullopt_t Likelihood::Fail(std::string why) {
  report_.failure = std::move(why);
  return std::nullopt;
}

Information Likelihood::ScoreProducts(std::span<const double> coefficients) {
  if (subjects_) {
    const std::vector<double> totals = ClusterScores(coefficients, *frame_.subjects);
    const auto scores = Eigen::MatrixXd::Map(totals.data(), plan().coefficients,
                                             std::ssize(frame_.subjects->levels()));
    return Information(scores * scores.transpose());
  }
  const int parameters = static_cast<int>(model_.parameters.size());
  std::optional<Sums> sums = Sum(coefficients, 1, 2, [&](Block& block, double* channels) {
    if (!rows_.Answer(block, channels)) return false;
    for (int p = 0; p < parameters; ++p) {
      for (int q = 0; q <= p; ++q) {
        double* product = channels + SecondChannel(parameters, p, q) * kBlockRows;
        block::Multiply(channels + FirstChannel(p) * kBlockRows,
                        channels + FirstChannel(q) * kBlockRows, product);
        if (model_.spec.has_sampling_weights()) block.Weigh(product);
      }
    }
    return true;
  });
  if (!sums) throw NumericalError(report_.failure);
  return sums->information.Scaled(-1);
}

std::vector<double> Likelihood::ClusterScores(std::span<const double> coefficients,
                                              const Column& cluster) {
  const size_t size = cluster.levels().size() * plan().coefficients;
  RequireMemory(size * sizeof(double), "the scores of the clusters");
  std::vector<double> scores(size);
  if (subjects_) {
    std::optional<Sums> own = Sums();
    try {
      SubjectLikelihood(model_, frame_, options_, cluster).AddClusterScores(coefficients, scores);
    } catch (const NumericalError&) {
      own.reset();
    }
    if (!SumRanks(*frame_.ranks, own)) throw NumericalError("a subject has no score");
    ++passes_;
    frame_.ranks->Sum(scores);
    return scores;
  }
  if (!rows_.Prepare(coefficients, 1, Questions::Observed(), 1))
    throw NumericalError(rows_.report().failure);
  // One thread, since any block may add to any cluster and the order must be fixed.
  Block block(model_, frame_, plan());
  std::vector<BlockValues> channels(ChannelCount(static_cast<int>(model_.parameters.size()), 1));
  BlockCodes clusters;
  RowGradient gradient(plan());
  for (size_t index = 0; index < plan().blocks; ++index) {
    block.LoadColumns(index);
    if (!rows_.Answer(block, channels[0].data())) throw NumericalError("a row has no score");
    for (BlockValues& channel : channels) block.Weigh(channel.data());
    cluster.ReadCodes(block.table_rows(), clusters.data());
    for (size_t r = 0; r < block.size(); ++r) {
      double* score = &scores[size_t{clusters[r]} * plan().coefficients];
      for (const auto& [coefficient, value] :
           gradient.Of(block, channels[FirstChannel(0)].data(), r))
        score[coefficient] += value;
    }
  }
  ++passes_;
  frame_.ranks->Sum(scores);
  return scores;
}

}  // namespace renewfit
