// What a fit learned from its table, and needs in order to build the same designs on another.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace renewfit {

// The most coefficients that one model may have.
inline constexpr size_t kMaxCoefficients = 10'000;

// One variable of the formulas. Members that do not apply to it are empty.
struct VariableRecipe {
  std::string label;                // As R prints it: `coverage`, `ns(age, df = 5)`.
  std::vector<std::string> levels;  // Of a factor: those in use, the reference first.
  bool numeric_levels = false;      // The levels were stored as numbers.
  std::vector<double> knots;        // Of a spline, boundaries included; the breaks of `cut`.
  std::vector<double> centers;      // Of `poly`, `scale` and `s`.
  std::vector<double> scales;
  // Leading zeros and digits past a double's tell its levels apart, or the codes that it compares.
  bool exact_labels = false;

  bool operator==(const VariableRecipe&) const = default;
};

// The levels of a grouping, and the effects that a fit gave them.
struct GroupingRecipe {
  std::string label;
  bool random = false;
  std::vector<VariableRecipe> variables;
  // With several variables, the combinations that are its levels, ascending. Each is a number whose
  // digits are the variables' levels, with the first variable's leading.
  std::vector<double> cells;
  // These are by level. An effect is minus infinity for a level without events, and NaN where no
  // row tells of it.
  std::vector<double> effects;
  std::vector<double> std_errors;   // Empty unless the effects are random.
  std::vector<double> unestimable;  // Empty, or the levels' part of Recipe::unestimable.

  size_t size() const { return variables.size() == 1 ? variables[0].levels.size() : cells.size(); }
  double CellCount() const;
  // The labels of its variables, joined by colons.
  std::string LevelLabel(size_t level) const;
  // Whether its members agree with each other, as those of a damaged file may not.
  bool IsWhole() const;

  bool operator==(const GroupingRecipe&) const = default;
};

// A level, or a cell of an interaction, whose rows have no events.
struct CellWithoutEvents {
  std::string parameter;
  std::vector<std::string> variables;  // Labels, in the order of their term.
  std::vector<std::string> levels;     // One for each.

  bool operator==(const CellWithoutEvents&) const = default;
};

using Directions = std::vector<std::vector<double>>;

// Tells which rows have no events for certain, where some rows of the fit were separated.
struct Separation {
  Directions directions;  // In the coefficients. They move only rows that the fit left aside.
  // How far each direction moves some of those rows. A row whose movement lies in the cone of these
  // falls with them, whichever way the coefficients run off.
  Directions edges;

  bool operator==(const Separation&) const = default;
};

struct Recipe {
  std::vector<std::string> dot_columns;   // What `.` stood for; empty when no formula has one.
  std::vector<VariableRecipe> variables;  // Shared by the formulas of all parameters.
  std::vector<CellWithoutEvents> without_events;
  std::map<std::string, std::string> date_formats;  // As Program::date_formats.
  Separation separation;
  // A direction in the coefficients, or nothing. Any other row that moves along it has no
  // prediction.
  std::vector<double> unestimable;
  std::vector<GroupingRecipe> groupings;

  const VariableRecipe* Find(std::string_view label) const {
    for (const VariableRecipe& variable : variables) {
      if (variable.label == label) return &variable;
    }
    return nullptr;
  }
  bool operator==(const Recipe&) const = default;
};

// As MatchLevels, among the levels of a fit. `numbers` tells that the labels are an ExactFactor's.
// Unless the fit's labels are exact, a label also matches the level that it would have been rounded
// to.
std::vector<int> MatchFitted(std::span<const std::string> labels, const VariableRecipe& fitted,
                             bool numbers);

}  // namespace renewfit
