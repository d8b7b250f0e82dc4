#include "solvers/diagnostics/made_up_counts.h"

#include <algorithm>
#include <cmath>

#include "engine/predict/estimable.h"

namespace renewfit {

MadeUpCounts::MadeUpCounts(const Model& model, const Recipe& recipe, const FitResult& fit,
                           const AppliedRecipe& rows, double z)
    : delta_(fit, z), rows_(rows.size) {
  for (size_t row = 0; row < rows.size; ++row) {
    if (rows.states.get()[row] == RowState::kNoEvents) rows_[row].log_mean = -HUGE_VAL;
  }
  std::vector<double> arbitrary = MixtureOf({recipe.unestimable, fit.unestimable});
  arbitrary.resize(fit.coefficients.size());
  const std::vector ones(model.parameters.size() * kBlockRows, 1.0);
  const auto keep = [&](const AnsweredBlock& answered, double* /*sums*/) {
    const Block& block = answered.block;
    RowGradient gradient(answered.plan);
    for (size_t r = 0; r < block.size(); ++r) {
      Row& row = rows_[block.table_rows()[r]];
      row.log_mean = answered.answers[r];
      for (const auto& [index, value] : gradient.Of(block, ones.data(), r)) {
        row.movement += value * arbitrary[index];
      }
      const auto entries = gradient.Of(block, answered.answers + FirstChannel(0) * kBlockRows, r);
      row.gradient.assign(entries.begin(), entries.end());
      std::ranges::sort(row.gradient, {}, &RowGradient::Entry::coefficient);
    }
  };
  SumAnswers({model, rows.frame, fit.Values(), {}, 0, rows.at_most_one}, 1,
             Questions::ForAll({MakeQuery(Statistic::kMean, 0)}), 0, keep);
}

Interval MadeUpCounts::Expected(size_t row) const { return Over(rows_[row], {.log_mean = 0}); }

Interval MadeUpCounts::Ratio(size_t row, size_t base) const {
  return Over(rows_[row], rows_[base]);
}

Interval MadeUpCounts::Over(const Row& row, const Row& base) const {
  if (!std::isfinite(base.log_mean)) return {};
  if (!std::isfinite(row.log_mean)) return {std::exp(row.log_mean)};
  if (std::abs(row.movement - base.movement) >= kNoMovement) return {};
  // What both rows have in common cancels here, and so costs the variance no digits.
  std::vector<RowGradient::Entry> difference;
  auto own = row.gradient.begin();
  for (const auto& [index, value] : base.gradient) {
    while (own != row.gradient.end() && own->coefficient < index) difference.push_back(*own++);
    const bool shared = own != row.gradient.end() && own->coefficient == index;
    const double slope = (shared ? own++->value : 0) - value;
    if (slope != 0) difference.push_back({index, slope});
  }
  difference.insert(difference.end(), own, row.gradient.end());
  return Exponentiated(delta_.IntervalOf(row.log_mean - base.log_mean, difference));
}

}  // namespace renewfit
