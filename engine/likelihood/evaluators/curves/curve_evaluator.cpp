// The fast path: build each shape group's curves once, then give each row one polynomial.
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/errors.h"
#include "engine/base/parallel.h"
#include "engine/likelihood/evaluators/curves/curve_table.h"
#include "engine/likelihood/evaluators/curves/shape_grid.h"
#include "engine/likelihood/evaluators/curves/surface_evaluator.h"
#include "engine/likelihood/evaluators/curves/survey.h"
#include "engine/likelihood/evaluators/evaluator.h"

namespace renewfit {
namespace {

// The last term of the series in a shape overstates its error by about this much.
constexpr double kGridLeeway = 50;

class CurveEvaluator final : public Evaluator {
 public:
  CurveEvaluator(const Model& model, double tolerance)
      : model_(model), layout_(model), tolerance_(tolerance) {}

  bool Prepare(const BlockSource& source, int order, int attempt) override {
    report_.failure.clear();
    const bool same_order = std::exchange(order_, order) == order;
    constant_power_ = ConstantPower(model_, source);
    if (source.rows() == 0) return true;
    try {
      const std::vector<Axis> before = std::exchange(axes_, SurveyAxes(model_, layout_, source));
      const bool reusable = HasOneGroup(model_, source);
      // A step that moves only time scales needs no new curve while the rows stay within the old.
      bool built = same_order && !demands_.empty() && axes_ == before;
      if (!reusable || attempt > 0 || demands_.empty() || !SeemsCovered(source)) {
        std::vector<std::vector<Demand>> wanted = SurveyDemands(model_, layout_, axes_, source);
        built = built && std::ranges::equal(wanted, demands_, Within);
        if (!built) Adopt(std::move(wanted), reusable ? kMargin : 0, source);
      }
      if (built) return true;
      do {
        grid_.Plan(axes_, kGridLeeway * tolerance_);
      } while (!Build(source.rows()));
      return true;
    } catch (const NumericalError& error) {
      report_.failure = error.what();
    } catch (const ConfigError& error) {
      report_.failure = error.what();
    }
    demands_.clear();
    return false;
  }

  bool Evaluate(const RowBlock& block, double* out) const override {
    BlockCoordinates coordinates(model_, layout_, block, constant_power_);
    BlockCodes entries;
    block::Translate(slots_, block.queries, entries.data());
    if (demands_.size() > 1) {
      BlockCodes groups;
      FindGroups(axes_, coordinates, groups.data());
      for (size_t r = 0; r < kBlockRows; ++r) entries[r] += first_entry_[groups[r]];
    }
    const std::array<double*, kMaxCurveChannels> targets = coordinates.Targets(order_, out);
    const bool found = tables_.size() == 1
                           ? LookUp(tables_[0], entries.data(), coordinates.z(), targets.data())
                           : Interpolate(coordinates, entries.data(), targets.data());
    if (found) coordinates.ApplyChainRule(order_);
    return found;
  }

  EvaluatorReport report() const override { return report_; }

 private:
  std::vector<double> FirstZ(const BlockSource& source) const {
    std::vector<double> z;
    source.First([&](const RowBlock& block) {
      const BlockCoordinates coordinates(model_, layout_, block, constant_power_);
      z.assign(coordinates.z(), coordinates.z() + block.size);
    });
    return z;
  }

  // Whether the first rows have stayed so near to where the last survey found them that all rows
  // are likely to be within its margin.
  bool SeemsCovered(const BlockSource& source) const {
    return std::ranges::equal(FirstZ(source), surveyed_z_, [&](double now, double then) {
      return std::abs(now - then) < kMargin * std::min(unit_, std::max(1.0, std::abs(then)));
    });
  }

  // Widens the demands, and gives each query a slot in each group that has rows. Slot 0 is empty.
  void Adopt(std::vector<std::vector<Demand>> wanted, double margin, const BlockSource& source) {
    demands_ = std::move(wanted);
    std::vector<double> shapes(layout_.shapes);
    for (size_t v = 0; v < shapes.size(); ++v) shapes[v] = axes_[v].low;
    const Family& family = *model_.wait.family;
    unit_ = margin > 0 ? std::max(1.0, family.Spread(shapes) * family.Power(shapes)) : 1;
    surveyed_z_ = FirstZ(source);
    slots_.assign(1, 0);
    slot_count_ = 1;
    range_ = {INFINITY, -INFINITY};
    for (std::vector<Demand>& group : demands_) {
      for (Demand& demand : group) {
        demand = WithMargin(demand, margin, unit_);
        range_ = {std::min(range_.low, demand.left), std::max(range_.high, demand.right)};
        slots_.resize(std::max<size_t>(slots_.size(), demand.query + 2));
        if (slots_[demand.query] == 0) slots_[demand.query] = slot_count_++;
      }
    }
    used_groups_.clear();
    first_entry_.assign(demands_.size(), 0);
    for (size_t g = 0; g < demands_.size(); ++g) {
      if (demands_[g].empty()) continue;
      first_entry_[g] = static_cast<uint32_t>(used_groups_.size()) * slot_count_;
      used_groups_.push_back(g);
    }
  }

  std::vector<double> VariablesOf(size_t group, size_t node) const {
    std::vector<double> variables(axes_.size());
    for (size_t v = axes_.size(); v-- > 0;) {
      variables[v] = axes_[v].levels[group % axes_[v].levels.size()];
      group /= axes_[v].levels.size();
    }
    grid_.Place(node, variables);
    return variables;
  }

  // Builds one table per node of the grid. Returns false if the grid proves too coarse.
  bool Build(size_t rows) {
    const size_t nodes = grid_.nodes();
    const size_t groups = used_groups_.size();
    std::vector<CountCurves> built(nodes * groups);
    ForEachTask(built.size(), [&](size_t i) {
      const size_t group = used_groups_[i % groups];
      const std::vector<double> variables = VariablesOf(group, i / groups);
      built[i] =
          BuildCountCurves({model_, layout_, variables, order_, tolerance_}, demands_[group]);
    });
    report_.groups = built.size();
    report_.convolutions = 0;
    for (const CountCurves& curves : built) report_.convolutions += curves.convolutions;
    if (nodes > 1 && !grid_.Check(SampleAcrossNodes(built))) return false;

    tables_.assign(nodes, CurveTable(groups * slot_count_,
                                     ChannelCount(layout_.variables() + 1, order_), range_, rows));
    tbb::parallel_for(size_t{0}, nodes, [&](size_t node) {
      for (size_t g = 0; g < groups; ++g) {
        const std::vector<Demand>& demands = demands_[used_groups_[g]];
        for (size_t d = 0; d < demands.size(); ++d) {
          tables_[node].Set(g * slot_count_ + slots_[demands[d].query],
                            built[node * groups + g].curves[d].WithSlopes(),
                            {demands[d].left, demands[d].right});
        }
      }
    });
    return true;
  }

  // Each demand's value at a few z, at every node.
  std::vector<std::vector<double>> SampleAcrossNodes(const std::vector<CountCurves>& built) const {
    std::vector<std::vector<double>> samples;
    const size_t groups = used_groups_.size();
    for (size_t g = 0; g < groups; ++g) {
      const std::vector<Demand>& demands = demands_[used_groups_[g]];
      for (size_t d = 0; d < demands.size(); ++d) {
        for (const double share : {0.0, 0.3, 0.6, 0.8, 1.0}) {
          const double z = std::lerp(demands[d].left, demands[d].right, share);
          std::vector<double>& values = samples.emplace_back();
          for (size_t i = g; i < built.size(); i += groups)
            values.push_back(built[i].curves[d].At(z));
        }
      }
    }
    return samples;
  }

  bool Interpolate(const BlockCoordinates& coordinates, const uint32_t* entries,
                   double* const* targets) const {
    thread_local std::vector<BlockValues> weights, values;
    grid_.Weigh(coordinates, weights);
    const int channels = tables_[0].channels;
    values.resize(channels);
    std::array<double*, kMaxCurveChannels> places{};
    for (size_t c = 0; c < values.size(); ++c) places[c] = values[c].data();
    for (size_t node = 0; node < tables_.size(); ++node) {
      if (!LookUp(tables_[node], entries, coordinates.z(), places.data())) return false;
      for (int c = 0; c < channels; ++c) {
        (node == 0 ? block::Multiply : block::AddProduct)(weights[node].data(), places[c],
                                                          targets[c]);
      }
    }
    return true;
  }

  const Model& model_;
  CurveLayout layout_;
  double tolerance_;
  int order_ = 0;
  bool constant_power_ = true;
  std::vector<Axis> axes_;
  ShapeGrid grid_;
  std::vector<std::vector<Demand>> demands_;  // By group.
  block::Range range_{};                      // Of all demands.
  std::vector<double> surveyed_z_;
  double unit_ = 1;  // Of the margin: the spread of the log wait along z, if that is large.
  std::vector<size_t> used_groups_;
  std::vector<uint32_t> first_entry_;  // By group.
  std::vector<uint32_t> slots_;        // By query; the last stands for all beyond it.
  uint32_t slot_count_ = 0;
  std::vector<CurveTable> tables_;              // By node.
  EvaluatorReport report_{.method = "curves"};  // Of the tables in use.
};

}  // namespace

std::unique_ptr<Evaluator> MakeCurveEvaluator(const Model& model, double tolerance) {
  return WithSurfaces(model, tolerance, std::make_unique<CurveEvaluator>(model, tolerance));
}

}  // namespace renewfit
