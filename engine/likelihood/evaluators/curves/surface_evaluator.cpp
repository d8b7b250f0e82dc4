#include "engine/likelihood/evaluators/curves/surface_evaluator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/counts/curves/waits.h"
#include "engine/counts/surfaces/count_surfaces.h"
#include "engine/likelihood/evaluators/curves/curve_table.h"
#include "engine/likelihood/evaluators/curves/survey.h"

namespace renewfit {
namespace {

// Those that need a surface.
std::vector<Demand> Convolved(std::vector<Demand> demands) {
  std::erase_if(demands, [](const Demand& demand) {
    return demand.query == MakeQuery(Statistic::kAtLeast, 0) || FirstWaitAlone(demand.query);
  });
  return demands;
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
        surface_of_(demands_[0].size() + 1),
        surfaces_(group, Convolved(demands_[0]), Convolved(demands_[1])) {
    const int variables = group.layout.ratio + 2;
    const Curve zero(variables, group.order, {{INFINITY, 0, 0}},
                     std::vector<Nodes>(table_.channels), 0);
    std::vector<int> place(variables);
    std::iota(place.begin(), place.end(), 0);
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
    }
    size_t next = 0;
    for (const Demand& demand : Convolved(demands_[0]))
      surface_of_[slots_[demand.query]] = &surfaces_[next++];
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
      Surface* surface = surface_of_[slots[r]];
      if (surface == nullptr) continue;
      const std::array at{coordinates.first_x()[r], coordinates.z()[r]};
      rows.push_back({surface->PatchAt(at), at, r});
      if (rows.back().patch == nullptr) return false;
    }
    return true;
  }

  const CurveTable& table() const { return table_; }
  size_t convolutions() const { return surfaces_.convolutions(); }

 private:
  std::vector<std::vector<Demand>> demands_;
  CurveTable table_;
  std::vector<uint32_t> slots_;  // By query; the last stands for all beyond it. Slot 0 is empty.
  std::vector<Surface*> surface_of_;  // By slot.
  CountSurfaces surfaces_;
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
      serves_ = !CurvesWillDo(source, *variables) || !rest_->Prepare(source, order, attempt);
      if (!serves_) return true;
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
  // The variables with a ratio of 0, if all rows have the same finite shapes.
  std::optional<std::vector<double>> CommonShapes(const BlockSource& source) const {
    if (source.rows() == 0) return std::nullopt;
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

  // A row reads a curve faster than a patch, which pays if many rows share each ratio. But
  // derivatives in a large ratio cancel where the log waits are widely spread.
  bool CurvesWillDo(const BlockSource& source, std::span<const double> variables) const {
    const Wait& first = model_.first.value_or(model_.wait);
    const bool one_scale = first.parameters[0] == model_.wait.parameters[0] &&
                           first.PowerParameter() == model_.wait.PowerParameter();
    return std::ranges::max(Spreads({model_, layout_, variables})) < 1000 &&
           (one_scale || HasOneGroup(model_, source) || HasFewRatios(model_, layout_, source));
  }

  static std::array<double, 2> Spreads(const ShapeGroup& group) {
    return {group.model.first->family->Spread(FirstShapes(group)),
            group.model.wait.family->Spread(group.shapes())};
  }

  // Adds a margin. Slopes on a sliver would be mostly rounding error, so that grows to the left.
  static void Widen(const ShapeGroup& group, double margin,
                    std::vector<std::vector<Demand>>& demands) {
    const std::array spreads = Spreads(group);
    for (size_t wait = 0; wait < 2; ++wait) {
      const auto log_cdf = [&](double x) {
        return (wait == 0 ? FirstWaitAt : LaterWaitAt)(group, WaitFunction::kLogCdf, x);
      };
      for (Demand& demand : demands[wait]) {
        const double waits = wait == 0 ? 1 : 1 + static_cast<double>(CountOf(demand.query));
        demand = WithMargin(demand, margin, spreads[wait]);
        double lacking = 0.5 * spreads[wait] / std::sqrt(waits) - (demand.right - demand.left);
        // Waits may have a sharp lower limit on the way.
        while (lacking > 1 && !(log_cdf(demand.left - lacking) > 2 * log_cdf(demand.left) - 5))
          lacking /= 2;
        demand.left -= std::max(lacking, 0.0);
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
  return std::make_unique<SurfaceEvaluator>(model, tolerance, std::move(rest));
}

}  // namespace renewfit
