// The columns of one linear predictor, without dummy columns.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/table/column.h"

namespace renewfit {

// Adds beta[coefficient[code]] * value to a row's predictor. Columns are indexed by the table's
// rows and need to be valid only on the rows in use. They are the table's own wherever possible.
struct DesignPart {
  std::optional<Column> values;  // 1 when absent.
  std::optional<Column> codes;   // 0 when absent.
  std::vector<int> coefficient;  // For each code; -1 adds nothing. No coefficient appears twice.
};

struct DesignCoefficient {
  std::string name;        // As R names it: `(Intercept)`, `coverageTPL+`, `sexmale:agec`.
  std::string term;        // The term of the formula that it belongs to: `coverage`, `sex:agec`.
  bool no_events = false;  // A level without events: its limit is -infinity, and no part uses it.
  bool separated = false;  // It belongs to a combination that separates some rows.
  bool penalised = false;  // The penalty of its smooth, or the elastic net, draws it towards 0.
  std::string smooth;      // The name of the curve that it is part of: `s(age)`, `s(age):sexmale`.
};

// Every other coefficient belongs to exactly one part. The intercept has neither values nor codes.
struct Design {
  std::vector<DesignCoefficient> coefficients;  // In R's order.
  std::vector<DesignPart> parts;
  std::optional<Column> offset;
};

}  // namespace renewfit
