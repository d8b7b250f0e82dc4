// How a term's variables span its coefficients and the cells of its factors.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "engine/formula/variables/variable.h"
#include "engine/model/design/plan.h"

namespace renewfit {

// One variable of a term: a factor's levels from `first`, or all of a variable's numeric columns.
struct TermAxis {
  const Variable* variable = nullptr;
  size_t first = 0;
  size_t count = 0;
};

// Coefficients and cells are both numbered with the first variable varying fastest.
struct TermLayout {
  std::vector<TermAxis> axes;
  std::vector<const Variable*> factors;

  std::string Label() const;
  // As doubles, because a formula can ask for more than an integer holds.
  double CoefficientCount() const;
  double CellCount() const;
  // The level of each factor in a cell.
  std::vector<int> CellLevels(size_t cell) const;
};

std::vector<TermLayout> LayOutTerms(const PredictorPlan& predictor,
                                    std::span<const Variable> variables);

// Throws DataError, naming the largest term, when the model passes kMaxCoefficients, or a fifth
// of that beside groupings.
void CheckCoefficientCount(const ModelPlan& plan, std::span<const Variable> variables);

// The cell of each row, computed once for each list of factors. One factor keeps its own codes.
class CellCodes {
 public:
  explicit CellCodes(RowDomain domain) : domain_(std::move(domain)) {}

  const RowDomain& domain() const { return domain_; }
  const CodedLevels& Of(const TermLayout& term);

 private:
  RowDomain domain_;
  std::map<std::vector<const Variable*>, CodedLevels> combined_;
};

}  // namespace renewfit
