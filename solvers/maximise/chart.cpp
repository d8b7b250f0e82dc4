#include "solvers/maximise/chart.h"

#include <array>
#include <cmath>

#include "engine/base/channels.h"
#include "engine/model/link.h"

namespace renewfit {

Chart::Chart(const Model& model, const Basis& basis) {
  std::vector<const Wait*> waits = {&model.wait};
  if (model.first && model.first->parameters[0] != 0) waits.push_back(&*model.first);
  for (const Wait* wait : waits) {
    const int shapes = wait->family->info().shape_count();
    const int eta = wait->parameters[0];
    Scale scale{wait->family.get(), basis.first[eta], basis.first[eta + 1] - basis.first[eta],
                Eigen::VectorXd::Zero(shapes), Eigen::MatrixXd::Zero(shapes, basis.size())};
    bool canonical = true;
    for (int s = -1; s < shapes; ++s) {
      const int p = wait->parameters[s + 1];
      const Parameter& parameter = model.parameters[p];
      canonical &= IsCanonical(parameter.link, parameter.positive);
      if (s < 0) continue;
      if (parameter.fixed) scale.fixed_shapes[s] = parameter.ToCanonical(*parameter.fixed);
      for (int j = basis.first[p]; j < basis.first[p + 1]; ++j)
        scale.shapes_of_position(s, j) = basis.mean[j];
    }
    if (canonical && shapes > 0) scales_.push_back(scale);
  }
}

Chart::LogSpread Chart::SpreadAt(const Scale& scale, const Eigen::VectorXd& position) {
  const Eigen::VectorXd shapes = scale.fixed_shapes + scale.shapes_of_position * position;
  const int count = static_cast<int>(shapes.size());
  std::array<double, ChannelCount(kMaxShapes, 2)> channels{};
  scale.family->LogSpread({shapes.data(), static_cast<size_t>(count)}, channels.data());
  LogSpread spread{channels[0],
                   scale.shapes_of_position.transpose() * Eigen::VectorXd::Map(&channels[1], count),
                   Eigen::MatrixXd(count, count)};
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) spread.hessian(i, j) = channels[SecondChannel(count, i, j)];
  }
  return spread;
}

Eigen::VectorXd Chart::Scaled(Eigen::VectorXd vector, double power) const {
  for (const Scale& scale : scales_) {
    vector.segment(scale.first, scale.count) *= std::exp(power * SpreadAt(scale, vector).value);
  }
  return vector;
}

void Chart::PullBack(const Eigen::VectorXd& position, Eigen::VectorXd& gradient,
                     Eigen::MatrixXd& information) const {
  for (const Scale& scale : scales_) {
    const LogSpread spread = SpreadAt(scale, position);
    const double factor = std::exp(spread.value);
    const Eigen::VectorXd own = position.segment(scale.first, scale.count);
    const auto pull = [&](Eigen::Ref<Eigen::MatrixXd> columns) {
      columns.middleRows(scale.first, scale.count) *= factor;
      const Eigen::RowVectorXd along =
          own.transpose() * columns.middleRows(scale.first, scale.count);
      columns.noalias() += spread.gradient * along;
    };
    pull(gradient);
    if (information.size() == 0) continue;
    pull(information);
    information.transposeInPlace();
    pull(information);
    const Eigen::VectorXd slope = gradient.segment(scale.first, scale.count);
    information.middleRows(scale.first, scale.count) -= slope * spread.gradient.transpose();
    information.middleCols(scale.first, scale.count) -= spread.gradient * slope.transpose();
    const Eigen::MatrixXd bend = spread.hessian * scale.shapes_of_position;
    information -= slope.dot(own) * (spread.gradient * spread.gradient.transpose() +
                                     scale.shapes_of_position.transpose() * bend);
  }
}

void Chart::PushForward(const Eigen::VectorXd& position, Eigen::Ref<Eigen::MatrixXd> steps) const {
  for (const Scale& scale : scales_) {
    const LogSpread spread = SpreadAt(scale, position);
    const Eigen::RowVectorXd growth = spread.gradient.transpose() * steps;
    auto own = steps.middleRows(scale.first, scale.count);
    own.noalias() += position.segment(scale.first, scale.count) * growth;
    own *= std::exp(spread.value);
  }
}

}  // namespace renewfit
