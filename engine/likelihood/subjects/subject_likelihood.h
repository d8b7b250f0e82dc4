// The log-likelihood of a model whose subjects share a frailty.
#pragma once

#include <span>
#include <vector>

#include "engine/likelihood/pass/accumulator.h"
#include "engine/likelihood/subjects/integrator.h"
#include "engine/likelihood/subjects/panel.h"

namespace renewfit {

// Every rank makes one, and then holds whole subjects. The members below cover those alone, need no
// other rank, and throw NumericalError where the coefficients are unusable.
class SubjectLikelihood {
 public:
  // `model` must outlive this. Only AddClusterScores needs a `cluster`.
  SubjectLikelihood(const Model& model, const Frame& frame, const ProbabilityOptions& options = {},
                    std::optional<Column> cluster = {});

  Sums Evaluate(std::span<const double> coefficients, int order);

  // Adds each row's part of its subject's score to that of its cluster, level by level.
  void AddClusterScores(std::span<const double> coefficients, std::span<double> scores);

  // Calls `use` with each subject's code, weight, rows and posterior, from many threads.
  using UseSubject =
      std::function<void(size_t code, double weight, const Integrand& rows, const Posterior&)>;
  void ForEachSubject(std::span<const double> coefficients, const UseSubject& use);

  // At the last coefficients.
  const ConditionalRows& rows() const { return rows_; }
  EvaluatorReport report() const { return integrator_.report(); }

 private:
  class Accumulator;

  // One part of a design, with its coefficients numbered across all designs.
  struct Part {
    int parameter;
    const double* values;  // Null for 1, and the codes for 0.
    const double* codes;
    std::vector<int> coefficient;

    int CoefficientAt(size_t row) const {
      return coefficient[codes != nullptr ? static_cast<size_t>(codes[row]) : 0];
    }
    double ValueAt(size_t row) const { return values != nullptr ? values[row] : 1; }
  };

  void LoadRows(std::span<const double> coefficients);

  const Model& model_;
  Panel panel_;
  PassPlan plan_;
  std::vector<Part> parts_;
  std::vector<Integrand> subjects_;
  size_t shards_;
  ConditionalRows rows_;
  // By parameter, where its link is not the canonical one: both derivatives in each row's
  // predictor.
  std::vector<std::shared_ptr<double>> links_;
  SubjectIntegrator integrator_;
};

}  // namespace renewfit
