// What a likelihood reads: validated rows, their counts, and a design for each parameter.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "engine/base/collective.h"
#include "engine/model/design/design.h"
#include "engine/model/design/grouping.h"
#include "engine/table/column.h"
#include "engine/table/rows.h"

namespace renewfit {

// Cheap to copy, so a resampled frame is a copy with other rows, weights or counts. On `rows`
// every value is finite, counts are whole and within Model::max_count, and exposures and weights
// are positive.
struct Frame {
  RowSet rows;
  std::optional<Column> counts;    // Absent only when predicting without a response.
  std::optional<Column> exposure;  // Else ModelSpec::exposure.
  std::optional<Column> weights;
  std::optional<Column> censored;  // Where its value or code is 1, the count means "at least".
  std::vector<Design> designs;     // One per Model::parameters; empty for a fixed parameter.
  const Collective* ranks = &Collective::Alone();
  std::vector<Grouping> groupings;
  std::optional<Column> subjects;  // A factor with the same levels on every rank.
  // The part of each row's weight that belongs to its whole subject, as a sampling weight does. The
  // rest repeats the row within the subject.
  std::optional<Column> subject_weights;
};

// What became of a table's rows, summed over ranks.
// read = filtered + missing + zero_weight + zero_exposure + used.
struct RowTally {
  size_t read = 0;
  size_t filtered = 0;  // The filter is false or NA.
  size_t missing = 0;
  // Only columns with gaps. A row may lack several. A value that no interval of `cut` covers is
  // counted under that variable's label.
  std::vector<std::pair<std::string, size_t>> missing_by_column;
  size_t zero_weight = 0;
  size_t zero_exposure = 0;
  size_t used = 0;
  size_t subjects = 0;   // Among `used`, if the model has any.
  size_t set_aside = 0;  // Those of `used` that lie in levels without events.
  double weight = 0;     // The sum of weights over `used`.
  double events = 0;     // The weighted sum of their counts.
};

}  // namespace renewfit
