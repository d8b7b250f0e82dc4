// The seam between a pass over the rows and a method for count probabilities.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/base/channels.h"
#include "engine/base/math/block_simd.h"
#include "engine/model/model.h"
#include "engine/model/query.h"

namespace renewfit {

// Up to kBlockRows rows. Each array is filled up to kBlockRows with copies of the last row.
struct RowBlock {
  size_t size = 0;
  const Query* queries = nullptr;
  const double* log_exposure = nullptr;
  // Each of Model::parameters, on the canonical scale.
  std::array<const double*, kMaxParameters> parameters{};
};

// The blocks of one pass, for a method that must see them before it can answer.
class BlockSource {
 public:
  using Visit = std::function<void(const RowBlock&)>;
  virtual ~BlockSource() = default;

  // Visits every block, from many threads and in no fixed order.
  virtual void ForEach(const Visit& visit) const = 0;
  // Visits the first block, if there is one.
  virtual void First(const Visit& visit) const = 0;
  // Whether the parameter has one value in all rows.
  virtual bool IsConstant(int parameter) const = 0;
  virtual size_t rows() const = 0;
};

// The work of the last Prepare, and what the user should know about it.
struct EvaluatorReport {
  std::string method;
  size_t groups = 0;
  size_t convolutions = 0;
  std::vector<std::string> warnings;
  std::string failure;  // Why the last Prepare returned false.
};

// Evaluates log statistics of the count before any truncation, with derivatives in the parameters.
class Evaluator {
 public:
  virtual ~Evaluator() = default;

  // Gets ready for these rows and derivatives up to `order`. Returns false when the parameters are
  // unusable. `attempt` is 0, then counts the passes at these parameters that Evaluate refused.
  virtual bool Prepare(const BlockSource& source, int order, int attempt) = 0;

  // Writes out[channel * kBlockRows + row], with Model::parameters as the variables of the
  // channels. Returns false when Prepare guessed wrong and must look again. Thread-safe.
  virtual bool Evaluate(const RowBlock& block, double* out) const = 0;

  virtual EvaluatorReport report() const = 0;
};

// The fast path, which builds each shape group's curves once and then gives each row one
// polynomial. `model` must outlive the evaluator.
std::unique_ptr<Evaluator> MakeCurveEvaluator(const Model& model, double tolerance);

// The evaluator for depril, direct, chain or series. Rows with the same parameters and exposure
// form a group and share its convolutions. A pass in which the method fails for any group is
// served by the curves, with a warning. Throws ConfigError when the method cannot serve the model.
std::unique_ptr<Evaluator> MakeGroupedEvaluator(const Model& model,
                                                const ProbabilityOptions& options);

// For `negbin1`, by formula. Its frailty differs in every row, so rows could share no curve.
std::unique_ptr<Evaluator> MakeNegbin1Evaluator();

// For the families that have a closed form: answers for counts above kLargestSharedCount by
// formula, and leaves the other rows to `rest`.
std::unique_ptr<Evaluator> WithLargeCounts(const Model& model, std::unique_ptr<Evaluator> rest);

}  // namespace renewfit
