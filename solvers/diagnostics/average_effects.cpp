#include <algorithm>
#include <map>
#include <set>

#include "engine/base/errors.h"
#include "engine/likelihood/pass/accumulator.h"
#include "engine/likelihood/pass/row_gradient.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/columns.h"
#include "solvers/diagnostics/effects.h"

namespace renewfit {
namespace {

// Each level costs a pass over the rows.
constexpr size_t kMostLevelsWithEffects = 40;

// The labels of the variables that can change while all others stay as they are.
std::vector<std::string> FreeVariables(const Model& model, const Recipe& recipe) {
  const ModelPlan plan = PlanModel(model, recipe.dot_columns);
  std::vector<std::set<std::string>> columns;
  std::map<std::string, int> uses;
  const auto note = [&](const Expression& expression) {
    std::vector<std::string> names;
    CollectColumns(expression, names);
    for (const std::string& name : columns.emplace_back(names.begin(), names.end())) ++uses[name];
  };
  for (const VariableSpec& variable : plan.variables) note(variable.input);
  if (const auto exposure = ExposureExpression(model.spec, {})) note(*exposure);
  std::set<int> interacting;
  for (const PredictorPlan& predictor : plan.predictors) {
    if (predictor.offset) note(*predictor.offset);
    for (const Term& term : predictor.terms) {
      if (term.variables.size() > 1)
        interacting.insert(term.variables.begin(), term.variables.end());
    }
  }
  std::vector<std::string> labels;
  for (int v = 0; v < std::ssize(plan.variables); ++v) {
    const VariableSpec& variable = plan.variables[v];
    const bool alone = std::ranges::all_of(columns[v], [&](auto& name) { return uses[name] == 1; });
    const bool is_factor = !recipe.Find(variable.label)->levels.empty();
    if (alone && !interacting.contains(v) && (is_factor || variable.ColumnCount() == 1)) {
      labels.push_back(variable.label);
    }
  }
  return labels;
}

// At each of `points`, the weighted sum of the rows' means over all ranks, with its gradient.
std::vector<Sums> TotalMeans(const CheckedFit& fitted,
                             std::span<const std::vector<double>> points) {
  RowModel rows(fitted.model, fitted.frame, {.tolerance = 1e-8});
  const bool prepared =
      rows.PreparePoints(points, 1, Questions::ForAll({MakeQuery(Statistic::kMean, 0)}), 1);
  std::vector<Sums> totals;
  for (size_t point = 0; point < points.size(); ++point) {
    const auto means = [&](Block& block, double* channels) {
      if (!prepared || !rows.Answer(block, channels, point)) return false;
      block::Exp(channels, channels);
      for (size_t c = 1; c <= fitted.model.parameters.size(); ++c) {
        block::Multiply(channels, channels + c * kBlockRows, channels + c * kBlockRows);
      }
      return true;
    };
    std::optional<Sums> total =
        SumRanks(*fitted.frame.ranks, SumRows(fitted.model, fitted.frame, rows.plan(), 1, means));
    if (!total) throw NumericalError("the mean is out of reach at some level of a factor");
    totals.push_back(std::move(*total));
  }
  return totals;
}

// The coefficients of one number or one level, in all parameters that have it.
using Members = std::vector<size_t>;

class EffectAverager {
 public:
  EffectAverager(const CheckedFit& fitted, const FitResult& fit, double z, bool errors)
      : fitted_(fitted),
        errors_(errors),
        fit_(fit),
        delta_(fit, z),
        count_(fit.coefficients.size()),
        effects_(count_) {
    for (size_t i = 0; i < count_; ++i) {
      if (fit.coefficients[i].term == "(Intercept)") intercepts_[fit.coefficients[i].parameter] = i;
    }
  }

  std::vector<Interval> Run(const Recipe& recipe) && {
    for (const std::string& label : FreeVariables(fitted_.model, recipe)) {
      const size_t levels = recipe.Find(label)->levels.size();
      if (levels <= kMostLevelsWithEffects) AddVariable(label, levels > 0);
    }
    weight_ = SumBlocks(fitted_, PassPlan(fitted_.frame), 1,
                        [](Block& /*block*/, const double* weights, double* sum) {
                          *sum += block::Sum(weights);
                          return true;
                        })[0];
    if (!numbers_.empty()) AverageSlopes();
    if (!levels_.empty()) AverageSteps();
    return std::move(effects_);
  }

 private:
  struct Level {
    Members members;
    Members factor;  // The coefficients of all its factor's levels.
    size_t point, reference_point;
  };

  int ParameterOf(size_t index) const { return fit_.coefficients[index].parameter; }

  bool AllEstimated(const Members& members) const {
    return std::ranges::all_of(members, [&](size_t i) {
      return fit_.coefficients[i].state == CoefficientState::kEstimated;
    });
  }

  void AddVariable(const std::string& label, bool is_factor) {
    Members all;
    std::map<std::string, Members> by_name;
    for (size_t i = 0; i < count_; ++i) {
      const Coefficient& coefficient = fit_.coefficients[i];
      if (coefficient.term != label) continue;
      if (coefficient.state == CoefficientState::kAliased) return;
      if (is_factor && !intercepts_.contains(coefficient.parameter)) return;
      all.push_back(i);
      by_name[coefficient.name.substr(coefficient.name.find(':'))].push_back(i);
    }
    const size_t reference = is_factor ? AddPoint(all, {}) : 0;
    for (const auto& [name, members] : by_name) {
      if (!AllEstimated(members)) continue;
      if (is_factor) {
        levels_.push_back({members, all, AddPoint(all, members), reference});
      } else {
        numbers_.push_back(members);
      }
    }
  }

  // The coefficients at which every row has one level: its value moves into the intercept.
  size_t AddPoint(const Members& factor, const Members& level) {
    std::vector<double> point = fitted_.coefficients;
    for (const size_t i : level) point[intercepts_.at(ParameterOf(i))] += point[i];
    for (const size_t i : factor) point[i] = 0;
    points_.push_back(std::move(point));
    return points_.size() - 1;
  }

  void Record(const Members& members, double total, std::span<const double> gradient) {
    std::vector<RowGradient::Entry> entries;
    for (size_t i = 0; i < count_; ++i) {
      if (gradient[i] != 0) entries.push_back({i, gradient[i] / weight_});
    }
    effects_[members[0]] =
        errors_ ? delta_.IntervalOf(total / weight_, entries) : Interval{total / weight_};
  }

  void AverageSteps() {
    const std::vector<Sums> totals = TotalMeans(fitted_, points_);
    for (const Level& level : levels_) {
      const Sums& at = totals[level.point];
      const Sums& reference = totals[level.reference_point];
      std::vector<double> gradient(count_);
      for (size_t i = 0; i < count_; ++i) gradient[i] = at.gradient[i] - reference.gradient[i];
      for (const size_t i : level.factor) gradient[i] = 0;
      for (const size_t i : level.members)
        gradient[i] = at.gradient[intercepts_.at(ParameterOf(i))];
      Record(level.members, at.value - reference.value, gradient);
    }
  }

  // For each parameter: the gradient of the total slope of the mean in its predictor, then that
  // total itself.
  std::vector<double> SlopeTotals() const {
    const int parameters = static_cast<int>(fitted_.model.parameters.size());
    std::set<int> wanted;
    for (const Members& members : numbers_) {
      for (const size_t i : members) wanted.insert(ParameterOf(i));
    }
    const auto add = [&](const AnsweredBlock& rows, double* all_sums) {
      const auto channel = [&](int c) { return rows.answers + c * kBlockRows; };
      BlockValues mean;
      block::Exp(rows.answers, mean.data());
      block::Multiply(mean.data(), rows.weights, mean.data());
      RowGradient gradient(rows.plan);
      std::vector<BlockValues> bends(parameters);
      for (const int p : wanted) {
        double* sums = all_sums + p * (count_ + 1);
        sums[count_] += BlockDot(mean.data(), channel(FirstChannel(p)));
        for (int q = 0; q < parameters; ++q) {
          block::Multiply(channel(FirstChannel(p)), channel(FirstChannel(q)), bends[q].data());
          block::AddScaled(1, channel(SecondChannel(parameters, p, q)), bends[q].data());
        }
        for (size_t r = 0; r < rows.block.size(); ++r) {
          for (const auto& [index, bend] : gradient.Of(rows.block, bends[0].data(), r)) {
            sums[index] += mean[r] * bend;
          }
        }
      }
    };
    return SumAnswers(fitted_, 2, Questions::ForAll({MakeQuery(Statistic::kMean, 0)}),
                      parameters * (count_ + 1), add);
  }

  void AverageSlopes() {
    const std::vector<double> totals = SlopeTotals();
    for (const Members& members : numbers_) {
      double total = 0;
      std::vector<double> gradient(count_);
      for (const size_t i : members) {
        const double* sums = &totals[ParameterOf(i) * (count_ + 1)];
        total += fitted_.coefficients[i] * sums[count_];
        gradient[i] += sums[count_];
        for (size_t j = 0; j < count_; ++j) gradient[j] += fitted_.coefficients[i] * sums[j];
      }
      Record(members, total, gradient);
    }
  }

  const CheckedFit& fitted_;
  bool errors_;
  const FitResult& fit_;
  DeltaMethod delta_;
  size_t count_;
  std::vector<Interval> effects_;
  double weight_ = 0;
  std::map<int, size_t> intercepts_;  // By parameter.
  std::vector<Members> numbers_;
  std::vector<Level> levels_;
  std::vector<std::vector<double>> points_;
};

}  // namespace

std::vector<Interval> AverageEffects(const CheckedFit& fitted, const Recipe& recipe,
                                     const FitResult& fit, double z, bool errors) {
  return EffectAverager(fitted, fit, z, errors).Run(recipe);
}

}  // namespace renewfit
