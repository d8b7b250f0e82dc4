// The things that a reader can vary in a row, one at a time, and designs for rows made up of them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/formula/variables/variable.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/apply.h"
#include "solvers/diagnostics/listed_rows.h"

namespace renewfit {

// Usually a column, with all that the formulas compute from it: `age` moves `ns(age, 4)`,
// `I(age > 60)` and `age:sex` together. A variable that reads any column which is no covariate, as
// `I(weight / power)` or `cut(age, 5)` may, is a covariate itself.
struct Covariate {
  std::string name;
  int variable = 0;                        // The first of the plan's that it moves.
  std::string column;                      // Empty unless it is one of the table's.
  const VariableRecipe* factor = nullptr;  // Null for a number.
  bool is_curved = false;
  std::optional<size_t> by;  // The covariate for each of whose levels it has a smooth.
  bool has_effect = false;   // Some term that it moves has a coefficient other than 0.
};

// Whether the variable is a spline or a polynomial.
bool IsBasis(const VariableSpec& spec);

// All arguments must outlive this.
class Covariates {
 public:
  Covariates(const Model& model, const Recipe& recipe, const FitResult& fit, const Table& table);

  const std::vector<Covariate>& list() const { return list_; }
  // In this rank's listed rows. The value of a factor is the index of its level.
  std::vector<double> ValuesIn(const ListedRows& rows, const Covariate& covariate) const;
  // Rows in which covariate c has the values[c], without exposures and offsets. Those that cannot
  // be predicted are left out of the frame.
  AppliedRecipe MakeRows(std::span<const std::vector<double>> values) const;

 private:
  void AddColumns();
  void AddOtherVariables();
  void FindEffects(const FitResult& fit);
  void NoteSmoothByFactor(const Term& term);
  std::vector<Variable> MakeVariables(std::span<const std::vector<double>> values) const;

  const Model& model_;
  const Recipe& recipe_;
  const Table& table_;
  const ModelPlan plan_;
  std::vector<Covariate> list_;
  // By variable: the covariates that it is computed from, or the one that is its whole input.
  std::vector<std::vector<size_t>> sources_;
  std::vector<bool> computed_;
};

}  // namespace renewfit
