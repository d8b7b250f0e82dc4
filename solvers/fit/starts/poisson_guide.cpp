#include "solvers/fit/starts/poisson_guide.h"

#include <algorithm>
#include <cmath>

#include "engine/table/batches/batches.h"
#include "solvers/fit/starts/matching_wait.h"

namespace renewfit {
namespace {

using Eigen::VectorXd;

Model PoissonModelOf(const Model& model) {
  return ResolveModel(
      {.family = "poisson", .exposure = model.spec.exposure, .censor_at = model.spec.censor_at});
}

// The weighted sum of a function of each row's count and its mean in a Poisson regression.
// It is kept above 0, for the sake of logs and ratios.
double Total(const Model& poisson, Frame frame, const VectorXd& coefficients,
             const std::function<double(double count, double mean)>& term) {
  frame.designs.resize(1);
  const PassPlan plan(frame);
  const PlannedCoefficients planned(plan,
                                    {coefficients.data(), static_cast<size_t>(plan.coefficients)});
  const std::optional<Sums> sums =
      SumRanks(*frame.ranks, SumRows(poisson, frame, plan, 0, [&](Block& block, double* out) {
        BlockQueries queries;
        block.ReadObserved(queries.data());
        block.ComputeParameters(planned);
        block::Add(block.rows().log_exposure, block.rows().parameters[0], out);
        block::Exp(out, out);
        for (size_t r = 0; r < kBlockRows; ++r)
          out[r] = term(static_cast<double>(CountOf(queries[r])), out[r]);
        return true;
      }));
  return sums && sums->value > 0 ? sums->value : 1e-3;
}

}  // namespace

double MeanCount(const Model& model, const WorkingColumns& working, const Frame& sample) {
  const auto rows = static_cast<double>(RowsOfAllRanks(sample.rows, *sample.ranks));
  return Total(PoissonModelOf(model), sample, VectorXd::Zero(working.size()),
               [](double y, double) { return y; }) /
         (rows * working.mean_weight);
}

std::vector<double> CanonicalStarts(const Model& model) {
  std::vector<double> canonical;
  canonical.reserve(model.parameters.size());
  for (const Parameter& parameter : model.parameters) {
    canonical.push_back(parameter.ToCanonical(parameter.fixed.value_or(parameter.start)));
  }
  return canonical;
}

double InflationFactor(const Model& model, const std::vector<double>& canonical) {
  return model.zero ? 1 + std::exp(canonical[*model.zero]) : 1;
}

VectorXd Constant(const Model& model, const WorkingColumns& working, int parameter,
                  double canonical) {
  const Parameter& own = model.parameters[parameter];
  if (IsCanonical(own.link, own.positive)) return working.Unit(parameter) * canonical;
  // A value beyond the range of the link gives way to the middle of that range.
  const double predictor = ApplyLink(own.link, own.ToNatural(canonical));
  return working.Unit(parameter) * (std::isfinite(predictor) ? predictor : 0);
}

PoissonGuide::PoissonGuide(const Coordinates& coordinates, const Frame& sample,
                           const std::function<void(const FitProgress&)>& progress)
    : working_(coordinates.working()),
      sample_(sample),
      mean_count_(coordinates.mean_count()),
      rough_{.max_iterations = 30, .rough_distance = 5} {
  rough_.progress = [&progress](int iteration, const Point& point, double distance) {
    if (progress) progress({"start values", iteration, point.value, distance});
  };
  const Model poisson = PoissonModelOf(coordinates.model());
  const VectorXd zero = VectorXd::Zero(working_.size());
  const double weight =
      static_cast<double>(RowsOfAllRanks(sample.rows, *sample.ranks)) * working_.mean_weight;
  log_rate_ = std::log(mean_count_ * weight /
                       Total(poisson, sample, zero, [](double, double mean) { return mean; }));
  const VectorXd flat = working_.Unit(0) * log_rate_;
  const VectorXd fitted = RoughFit(poisson, flat).value_or(flat);
  slopes_ = fitted - flat;
  // By moments, with each row weighted as a geometric count would be.
  const auto excess = [](double y, double mean) {
    return ((y - mean) * (y - mean) - y) / ((1 + mean) * (1 + mean));
  };
  const auto square = [](double, double mean) { return mean * mean / ((1 + mean) * (1 + mean)); };
  dispersion_ = std::min(
      Total(poisson, sample, fitted, excess) / Total(poisson, sample, fitted, square), 10.0);
  if (!coordinates.model().zero) return;
  zeros_ = Total(poisson, sample, zero, [](double y, double) { return y == 0 ? 1 : 0; }) / weight;
}

double PoissonGuide::Inflation(double share) const {
  return std::max(share * std::min(dispersion_ / (1 + dispersion_), 0.9 * zeros_), 0.02);
}

VectorXd PoissonGuide::Matching(const Model& model, std::vector<double> canonical,
                                std::optional<double> dispersion, bool slopes) const {
  if (!model.wait.family->HasLimits() || model.parameters[1].fixed) dispersion.reset();
  // Clustering gives at most a geometric count. In an equilibrium process the whole of a long wait
  // matters, as it otherwise does in a far longer window.
  const double stretch = model.equilibrium() ? 30 : 1;
  const double inflation = InflationFactor(model, canonical);
  const CountMoments count{mean_count_ * inflation * stretch,
                           std::min(dispersion.value_or(0) / stretch, 0.9)};
  const auto is_open = [&](int p) {
    return !model.parameters[p].fixed && !model.spec.start.contains(model.parameters[p].name);
  };
  if (model.has_linear_variance() && model.frailty && is_open(*model.frailty))
    canonical[*model.frailty] += std::log(count.mean / stretch);
  VectorXd start = VectorXd::Zero(working_.size());
  for (const Wait* wait : {&model.wait, model.first ? &*model.first : nullptr}) {
    if (wait == nullptr) continue;
    const Family& family = *wait->family;
    if (dispersion && family.HasLimits() && is_open(wait->parameters[1]))
      canonical[wait->parameters[1]] = MatchingSpread(family, wait->Shapes(canonical), count);
    const int eta = wait->parameters[0];
    if (!is_open(eta) || (eta == 0 && wait != &model.wait)) continue;
    const std::vector<double> shapes = wait->Shapes(canonical);
    const auto predictor = [&](double factor) {
      return family.Power(shapes) *
             (MatchingLogTime(family, shapes, {count.mean * factor, count.frailty}) + log_rate_ -
              std::log(count.mean / inflation));
    };
    canonical[eta] = predictor(1);
    if (eta == 0 && slopes && IsCanonical(model.parameters[0].link, model.parameters[0].positive))
      start = slopes_ * (predictor(2) - predictor(0.5)) / std::log(4);
  }
  for (int p = 0; p < std::ssize(model.parameters); ++p) {
    if (!model.parameters[p].fixed) start += Constant(model, working_, p, canonical[p]);
  }
  return start;
}

VectorXd PoissonGuide::BeforeRounding() const {
  return slopes_ + working_.Unit(0) * (log_rate_ + std::log1p(0.5 / mean_count_));
}

std::optional<VectorXd> PoissonGuide::RoughFit(const Model& model, const VectorXd& start) const {
  const Coordinates coordinates(model, working_, mean_count_);
  Objective objective(coordinates, sample_, {.tolerance = kRoughTolerance}, true);
  const std::vector<Maximum> peaks = Maximise(objective, {{coordinates.ToPosition(start)}}, rough_);
  if (peaks.empty()) return std::nullopt;
  return coordinates.ToCoefficients(peaks[0].Polished());
}

}  // namespace renewfit
