// The designs of a fitted model on another table.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/formula/variables/recipe.h"
#include "engine/model/frame/frame.h"
#include "engine/model/model.h"
#include "engine/table/table.h"

namespace renewfit {

// What to do with a row whose level the fit did not see.
enum class UnseenLevels { kError, kMissing, kReference };

enum class RowState : uint8_t {
  kUsable,
  kNoEvents,      // In a level without events: its count is 0 for certain.
  kZeroExposure,  // The same.
  kUnusable,      // Something is missing, unseen or out of range.
};

struct ApplyOptions {
  UnseenLevels unseen = UnseenLevels::kError;
  bool response = true;        // Whether to fill AppliedRecipe::observed.
  size_t first_row = 0;        // The range of the table's rows to work on.
  std::optional<size_t> size;  // To the table's end when absent.
};

// Rows are numbered from ApplyOptions::first_row, and memory follows the size of the range.
struct AppliedRecipe {
  size_t size = 0;
  std::shared_ptr<const RowState> states;  // One for each row.
  // The usable rows, with exposure and designs. The coefficients are those of the fit, in order.
  Frame frame;
  // Where the table has the response (and any censoring column): the same with counts, censoring
  // and, if present, weights, on the rows where these are valid and the weight is not 0.
  std::optional<Frame> observed;
  std::optional<Column> at_most_one;  // As in BuiltFrame.
  size_t unestimable = 0;             // Unusable rows whose predictors the fit could not estimate.
  std::vector<std::string> warnings;
};

// Those of a table's `columns` that ApplyRecipe reads, and the subject, in their order. Throws
// ConfigError when a covariate or the exposure is absent.
std::vector<std::string> ColumnsToPredict(const Model& model, const Recipe& recipe,
                                          std::span<const std::string> columns,
                                          bool response = true);

// Matches levels by label, also between numbers and text. Applies no filter, and needs no other
// rank. Throws DataError for an unseen level or a column of the wrong type, and ConfigError when
// the recipe does not belong to the model.
AppliedRecipe ApplyRecipe(const Model& model, const Recipe& recipe, const Table& table,
                          const ApplyOptions& options = {});

}  // namespace renewfit
