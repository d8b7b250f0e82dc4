// A frame's rows, subject by subject.
#pragma once

#include <optional>
#include <vector>

#include "engine/model/frame/frame.h"

namespace renewfit {

struct Panel {
  // Copies of the rows, all as doubles in memory. Those of a subject are adjacent, and on one rank.
  Frame frame;
  std::optional<Column> carried;
  // The first row of each subject that has any here, and then the number of rows.
  std::vector<uint32_t> starts;
};

// `carried` is one more column, which moves with the rows. Every rank calls this.
Panel GroupBySubject(Frame frame, std::optional<Column> carried = {});

// The values of one of a panel's columns. Null if it is absent.
inline const double* ValuesOfPanel(const std::optional<Column>& column) {
  return column ? static_cast<const double*>(column->data().get()) : nullptr;
}

}  // namespace renewfit
