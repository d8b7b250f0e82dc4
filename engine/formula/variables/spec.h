// One variable of a formula: an expression computed row by row, and what is then made of it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formula/expression.h"

namespace renewfit {

inline constexpr int kMaxBasisColumns = 200;
inline constexpr int kMaxDegree = 25;

enum class Transform : uint8_t {
  kNone,  // Numbers stay numbers; labels and logicals are a factor.
  kFactor,
  kCut,
  kPoly,
  kRawPoly,
  kNaturalSpline,
  kBSpline,
  kScale,
  kSmooth,
};

struct VariableSpec {
  std::string label;
  std::string key;  // The config key of the first formula that has it.
  Expression input;
  Transform transform = Transform::kNone;

  // Of factor() its `levels`; of cut() its `labels`.
  std::vector<std::string> levels;
  std::optional<std::string> reference;  // Of relevel().

  // A spline's inner knots or the breaks of cut(), where they are given; else how many of these
  // knots, or how many intervals, the data are to supply.
  std::vector<double> knots;
  int wanted = 0;
  std::vector<double> boundary;  // Of a spline, where it is given.
  int degree = 1;
  bool intercept = false;

  bool right = true;  // Of cut().
  bool include_lowest = false;
  int digits = 3;
  bool groups_rows = false;  // It is a factor of a grouping, and may have any number of levels.

  bool is_spline() const {
    return transform == Transform::kNaturalSpline || transform == Transform::kBSpline;
  }
  // The columns that it adds if it is numeric.
  int ColumnCount() const;
};

// Throws ConfigError for a bad argument.
VariableSpec ReadVariableSpec(const Expression& variable, std::string_view key);
// The same for a factor of a grouping, whose numbers are labels too.
VariableSpec ReadGroupingSpec(const Expression& variable, std::string_view key);

}  // namespace renewfit
