// The law of a row's count: its probabilities, its moments and its draws.
//
// The innermost law is that of the renewal process itself. Whatever changes it, such as zero
// truncation, is a wrapper round another law. The likelihood, prediction, simulation and the checks
// all ask the outermost one, so none of them knows which wrappers there are. Censoring leaves the
// law alone, and only changes the question from "exactly" to "at least".
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "engine/base/random.h"
#include "engine/model/model.h"
#include "engine/model/query.h"
#include "engine/table/column.h"

namespace renewfit {

// The renewal process of a block of rows, by whichever method computes it.
struct BlockProcess {
  RowSpan rows;  // In the table.
  // Of each answer. With none, a law only shows which queries it would need.
  size_t channels = 0;
  // Writes answers[channel * kBlockRows + row], or returns false. Its derivatives leave out
  // Model::zero, on which the process does not depend.
  std::function<bool(const Query* queries, double* answers)> answer;
  // Each of Model::parameters on the canonical scale, for all kBlockRows rows.
  std::span<const double* const> parameters;
};

// Writes one question's query for all kBlockRows rows.
using AskBlock = std::function<void(int question, Query* queries)>;

// The renewal process of one row. `parameters` holds Model::parameters on the canonical scale.
struct RowProcess {
  std::span<const double> parameters;
  double time = 1;
  size_t row = 0;
  std::optional<uint64_t> subject_seed;  // Rows with the same one draw the same frailty.
};

// Both members may be called from many threads at once.
class CountLaw {
 public:
  virtual ~CountLaw() = default;

  // Writes the log of each statistic, and its derivatives, to
  // answers[(question * channels + channel) * kBlockRows + row]. What cannot happen is minus
  // infinity, and its derivatives have no meaning. Returns false if the process does.
  virtual bool Answer(const BlockProcess& process, int questions, const AskBlock& ask,
                      double* answers) const = 0;

  // A count before any censoring. Throws as DrawCount does.
  virtual int64_t Draw(const RowProcess& process, SplitMix& random) const = 0;
};

// `model` must outlive its law. In the rows where `at_most_one` is 1, later waits never end.
std::unique_ptr<const CountLaw> LawOf(const Model& model,
                                      const std::optional<Column>& at_most_one = {});

}  // namespace renewfit
