#include "solvers/levels/levels.h"

#include <algorithm>

#include "engine/base/buffer.h"
#include "engine/model/frame/frame_rows.h"

namespace renewfit {
namespace {

constexpr double kFirstStdDeviation = 0.3;

// By level, the events that show its effect to be finite. The first event of a truncated count does
// not, nor that of a first wait with its own time scale, nor any that is censored.
Eigen::VectorXd TellingEvents(const Model& model, const Frame& frame, const LevelRows& rows) {
  const double given = model.parameters[0].waits == Waits::kLater ? 1 : model.min_count();
  const auto censor_at = static_cast<double>(model.spec.censor_at.value_or(INT64_MAX));
  const std::shared_ptr<double> events = AllocateArray<double>(rows.rows());
  ForEachBatch(frame.rows, [&](const RowBatch& batch) {
    BatchOf<double> count_room, weight_room, flag_room{};
    const double* counts = frame.counts->Read(batch.rows, count_room.data());
    const double* weights = WeightsOf(frame, batch, weight_room.data());
    const double* flags =
        frame.censored ? frame.censored->Read(batch.rows, flag_room.data()) : flag_room.data();
    for (size_t i = 0; i < batch.rows.size; ++i) {
      if (flags[i] == 0 && counts[i] < censor_at)
        events.get()[batch.position + i] = weights[i] * std::max(counts[i] - given, 0.0);
    }
  });
  return rows.Sum(events.get());
}

}  // namespace

Levels::Levels(const Model& model, Frame& frame)
    : system(frame, [&](const LevelRows& all) { return TellingEvents(model, frame, all); }),
      effects(rows().size()),
      variances(rows().groupings() - system.absorbed()) {
  for (int g = 0; g < rows().groupings(); ++g) {
    Grouping& grouping = frame.groupings[g];
    effects(Of(g)) = Eigen::VectorXd::Map(grouping.effects.get(), rows().count(g));
    grouping.effects = {std::shared_ptr<void>(), &effects[rows().first(g)]};
    if (!grouping.random) continue;
    variances[g - system.absorbed()] =
        std::pow(grouping.std_deviation > 0 ? grouping.std_deviation : kFirstStdDeviation, 2);
  }
  system.Centre(effects);
  last.effects = effects;
  // A pass writes whole blocks.
  const size_t room = rows().rows() + kBlockRows;
  slopes = AllocateArray<double>(room);
  for (size_t p = 0; p < model.parameters.size(); ++p) bends.push_back(AllocateArray<double>(room));
}

Eigen::VectorXd Levels::Precisions() const {
  Eigen::VectorXd precisions = Eigen::VectorXd::Zero(effects.size());
  for (int r = 0; r < variances.size(); ++r)
    precisions(Of(system.absorbed() + r)).fill(1 / variances[r]);
  return precisions;
}

double Levels::EffectiveLevels(int grouping) const {
  return (1 - last.variances(Of(grouping)).array() / variances[grouping - system.absorbed()]).sum();
}

LevelTable Levels::CrossSums(const Model& model, const Frame& frame, const PassPlan& plan) const {
  // A last column takes the terms of reference levels.
  const size_t width = plan.coefficients + 1;
  const auto add = [&](size_t first, size_t last_row, double* table) {
    Block block(model, frame, plan);
    BlockValues terms;
    const auto scatter = [&](const auto& column_of) {
      for (int g = 0; g < rows().groupings(); ++g) {
        const uint32_t* levels = rows().levels(g) + block.position();
        for (size_t r = 0; r < block.size(); ++r)
          table[levels[r] * width + column_of(r)] += terms[r];
      }
    };
    for (size_t position = first; position < last_row; position += kBlockRows) {
      block.LoadColumns(position / kBlockRows);
      for (size_t p = 0; p < plan.constant.size(); ++p) {
        for (size_t d = plan.dense_start[p]; d < plan.dense_start[p + 1]; ++d) {
          block::Multiply(bends[p].get() + position, block.dense()[d], terms.data());
          scatter([column = plan.dense[d].coefficient](size_t /*row*/) { return column; });
        }
      }
      for (size_t k = 0; k < plan.packs.size(); ++k) {
        const FactorPack& pack = plan.packs[k];
        std::copy_n(bends[pack.parameter].get() + position, kBlockRows, terms.begin());
        if (pack.values) block::Multiply(terms.data(), block.pack_values(k), terms.data());
        for (size_t f = 0; f < pack.factors.size(); ++f)
          scatter([&](size_t row) { return pack.factors[f].coefficient[block.codes(k, f)[row]]; });
      }
    }
  };
  return rows().Sum(static_cast<Eigen::Index>(width), add).leftCols(plan.coefficients);
}

}  // namespace renewfit
