#include "engine/likelihood/evaluators/curves/surface_evaluator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/counts/curves/renewal.h"
#include "engine/counts/curves/waits.h"
#include "engine/counts/surfaces/surface.h"
#include "engine/likelihood/evaluators/curves/curve_table.h"
#include "engine/likelihood/evaluators/curves/survey.h"

namespace renewfit {
namespace {

bool NeedsSurface(Query query) {
  return query != MakeQuery(Statistic::kAtLeast, 0) && !FirstWaitAlone(query);
}

// What the rows read at one set of shapes. A query that the first wait answers alone has a curve,
// and any other has a surface.
class ModifiedTables {
 public:
  // The demands are along the first wait's x, and along that of later waits.
  ModifiedTables(const ShapeGroup& group, std::vector<std::vector<Demand>> demands, size_t rows)
      : demands_(std::move(demands)),
        table_(demands_[0].size() + 1, ChannelCount(group.layout.ratio + 2, group.order),
               RangeOf(demands_[0]), rows),
        slots_(demands_[0].back().query + 2),
        surfaces_(demands_[0].size() + 1) {
    const int variables = group.layout.ratio + 2;
    const Curve zero(variables, group.order, {{INFINITY, 0, 0}},
                     std::vector<Nodes>(table_.channels), 0);
    std::vector<int> place(variables);
    std::iota(place.begin(), place.end(), 0);
    std::array<std::vector<Demand>, 2> convolved;
    for (uint32_t d = 0; d < demands_[0].size(); ++d) {
      const auto& [query, left, right] = demands_[0][d];
      slots_[query] = d + 1;
      const std::optional<WaitFunction> tail = FirstWaitAlone(query);
      table_.Set(d + 1,
                 tail ? FirstWaitCurve(group, *tail, {.left = left, .right = right})
                            .WithSlopes()
                            .Embedded(0, variables, place)
                      : zero,
                 {left, right});
      for (size_t wait = 0; wait < 2 && NeedsSurface(query); ++wait)
        convolved[wait].push_back(demands_[wait][d]);
    }
    if (!convolved[0].empty()) PlanSurfaces(group, convolved[0], convolved[1]);
  }

  bool Covers(const std::vector<std::vector<Demand>>& demands) const {
    return std::ranges::equal(demands, demands_, Within);
  }

  // Finds the patch of each row that needs one, and builds those that are new. Returns false for a
  // row that is not covered.
  bool Locate(const RowBlock& block, const BlockCoordinates& coordinates, uint32_t* slots,
              std::vector<PatchRow>& rows) {
    block::Translate(slots_, block.queries, slots);
    rows.clear();
    for (size_t r = 0; r < kBlockRows; ++r) {
      Planned* planned = surfaces_[slots[r]].get();
      if (planned == nullptr) continue;
      const std::array at{coordinates.first_x()[r], coordinates.z()[r]};
      const auto& [first, later] = planned->surface.box();
      if (!(at[0] >= first.low && at[0] <= first.high && at[1] >= later.low && at[1] <= later.high))
        return false;
      rows.push_back({&planned->surface.PatchAt(planned->integral, at), at, r});
    }
    return true;
  }

  const CurveTable& table() const { return table_; }
  size_t convolutions() const { return chain_.convolutions; }

 private:
  struct Planned {
    explicit Planned(const GridIntegral& grid_integral) : integral(grid_integral) {}
    GridIntegral integral;
    Surface surface;
  };

  static block::Range RangeOf(const std::vector<Demand>& demands) {
    return {std::ranges::min(demands, {}, &Demand::left).left,
            std::ranges::max(demands, {}, &Demand::right).right};
  }

  void PlanSurfaces(ShapeGroup group, const std::vector<Demand>& first,
                    const std::vector<Demand>& later) {
    std::vector<double> variables(group.variables.begin(), group.variables.end());
    double& ratio = variables[group.layout.ratio] = INFINITY;
    for (size_t d = 0; d < first.size(); ++d)
      ratio = std::min(ratio, first[d].left - later[d].left);
    group.variables = variables;
    chain_ = CurvesAfterFirstEvent(group, later);

    const block::Range range = RangeOf(first);
    Tabulation plan{.right = EndOfFirstWait(group, range.high),
                    .tail = LeftTail{chain_.log_tilt - ratio, 0}};
    plan.left = std::min(range.low, plan.right);
    first_.density = FirstWaitCurve(group, WaitFunction::kLogDensity, plan);
    first_.cdf = FirstWaitCurve(group, WaitFunction::kLogCdf, plan);
    first_.peak = first_.density.FindPeak();
    for (size_t d = 0; d < first.size(); ++d) {
      const Curve& rest = chain_.curves[d];
      std::unique_ptr<Planned>& planned = surfaces_[slots_[first[d].query]];
      planned = std::make_unique<Planned>(GridIntegral{first_, rest, LaterWaits(first[d].query),
                                                       rest.FindPeak(), group.tolerance / 32});
      planned->surface.Cover({{{first[d].left, first[d].right}, {later[d].left, later[d].right}}});
    }
  }

  std::vector<std::vector<Demand>> demands_;
  CurveTable table_;
  std::vector<uint32_t> slots_;  // By query; the last stands for all beyond it. Slot 0 is empty.
  RenewalChain chain_;
  FirstWaitCurves first_;
  std::vector<std::unique_ptr<Planned>> surfaces_;  // By slot.
};

class SurfaceEvaluator final : public Evaluator {
 public:
  SurfaceEvaluator(const Model& model, double tolerance, std::unique_ptr<Evaluator> rest)
      : model_(model), layout_(model), tolerance_(tolerance), rest_(std::move(rest)) {}

  bool Prepare(const BlockSource& source, int order, int attempt) override {
    const std::optional<std::vector<double>> variables = CommonShapes(source);
    serves_ = variables.has_value();
    if (!variables) return rest_->Prepare(source, order, attempt);
    report_.failure.clear();
    try {
      std::vector<std::vector<Demand>> demands = SurveyBothWaits(model_, layout_, source);
      const bool held = *variables == variables_;
      if (!tables_ || !held || order != order_ || !tables_->Covers(demands)) {
        tables_.reset();
        variables_ = *variables;
        order_ = order;
        const ShapeGroup group{model_, layout_, variables_, order, tolerance_};
        Widen(group, held ? kMargin : 0, demands);
        tables_ = std::make_unique<ModifiedTables>(group, std::move(demands), source.rows());
        report_.convolutions = tables_->convolutions();
      }
      // A pass builds patches as it goes, and can only refuse a block. Here a failure has a reason.
      if (attempt > 0) {
        source.ForEach([&](const RowBlock& block) {
          BlockCodes slots;
          std::vector<PatchRow> rows;
          tables_->Locate(block, {model_, layout_, block}, slots.data(), rows);
        });
      }
      return true;
    } catch (const NumericalError& error) {
      report_.failure = error.what();
    }
    return false;
  }

  bool Evaluate(const RowBlock& block, double* out) const override {
    if (!serves_) return rest_->Evaluate(block, out);
    BlockCoordinates coordinates(model_, layout_, block);
    BlockCodes slots;
    thread_local std::vector<PatchRow> rows;
    try {
      if (!tables_->Locate(block, coordinates, slots.data(), rows)) return false;
    } catch (const NumericalError&) {
      return false;
    }
    const std::array<double*, kMaxCurveChannels> targets = coordinates.Targets(order_, out);
    if (!LookUp(tables_->table(), slots.data(), coordinates.first_x(), targets.data()))
      return false;
    ReadPatches(rows, layout_.ratio, order_, targets.data());
    coordinates.ApplyChainRule(order_);
    return true;
  }

  EvaluatorReport report() const override { return serves_ ? report_ : rest_->report(); }

 private:
  // The variables with a ratio of 0, if all rows have the same finite shapes but not one ratio.
  std::optional<std::vector<double>> CommonShapes(const BlockSource& source) const {
    if (source.rows() == 0 || HasOneGroup(model_, source)) return std::nullopt;
    const std::span shapes = std::span(layout_.parameter).first(layout_.ratio);
    bool common = std::ranges::all_of(shapes, [&](int p) { return source.IsConstant(p); });
    std::vector<double> variables;
    source.First([&](const RowBlock& block) {
      for (size_t v = 0; v < shapes.size(); ++v) {
        if (variables.size() == v) variables.push_back(block.parameters[shapes[v]][0]);
        common &= variables[v] == block.parameters[shapes[v]][0] && std::isfinite(variables[v]);
      }
    });
    variables.push_back(0);
    return common ? std::optional(variables) : std::nullopt;
  }

  // Adds a margin. Slopes on a sliver would be mostly rounding error, so that grows to the left.
  static void Widen(const ShapeGroup& group, double margin,
                    std::vector<std::vector<Demand>>& demands) {
    const std::array spreads{group.model.first->family->Spread(FirstShapes(group)),
                             group.model.wait.family->Spread(group.shapes())};
    for (size_t wait = 0; wait < 2; ++wait) {
      for (Demand& demand : demands[wait]) {
        const double waits = wait == 0 ? 1 : 1 + static_cast<double>(CountOf(demand.query));
        demand = WithMargin(demand, margin, spreads[wait]);
        demand.left = std::min(demand.left, demand.right - 0.5 * spreads[wait] / std::sqrt(waits));
      }
    }
  }

  const Model& model_;
  CurveLayout layout_;
  double tolerance_;
  std::unique_ptr<Evaluator> rest_;
  bool serves_ = false;
  int order_ = 0;
  std::vector<double> variables_;
  std::unique_ptr<ModifiedTables> tables_;
  EvaluatorReport report_{.method = "curves", .groups = 1};  // Of the tables in use.
};

}  // namespace

std::unique_ptr<Evaluator> WithSurfaces(const Model& model, double tolerance,
                                        std::unique_ptr<Evaluator> rest) {
  if (!model.first || model.frailty) return rest;
  const bool one_scale = model.first->parameters[0] == model.wait.parameters[0] &&
                         model.first->PowerParameter() == model.wait.PowerParameter();
  if (one_scale) return rest;
  return std::make_unique<SurfaceEvaluator>(model, tolerance, std::move(rest));
}

}  // namespace renewfit
