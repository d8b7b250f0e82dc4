#include "solvers/fit/starts/cold_starts.h"

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/model/frame/names.h"
#include "solvers/fit/starts/poisson_guide.h"

namespace renewfit {
namespace {

using Eigen::VectorXd;

// On the canonical scale, this is beyond the bound of any coordinate.
constexpr double kAtLimit = 60;

std::vector<double> With(std::vector<double> values, int parameter, double value) {
  values[parameter] = value;
  return values;
}

class StartList {
 public:
  StartList(const Coordinates& coordinates, const PoissonGuide& guide,
            const std::vector<std::string>& names)
      : coordinates_(coordinates),
        model_(coordinates.model()),
        working_(coordinates.working()),
        guide_(guide),
        names_(names) {}

  ColdStarts Find() {
    std::vector<double> canonical = CanonicalStarts(model_);
    if (!model_.spec.start.empty()) Add(GivenStart(canonical));
    const int zero = model_.zero && !model_.parameters[*model_.zero].fixed ? *model_.zero : -1;
    if (zero >= 0) {
      // Structural zeros share the dispersion with any shape or frailty, which come before them.
      canonical[zero] = model_.parameters[zero].ToCanonical(guide_.Inflation(zero > 1 ? 0.5 : 1));
    }
    const int skew = model_.wait.parameters.size() == 3 ? BoundedCoefficient(2) : -1;
    if (skew < 0) {
      AddSpreads(canonical, -1);
    } else {
      for (const double value : model_.parameters[2].contained_at) {
        const double at = std::min(model_.parameters[2].ToCanonical(value), kAtLimit / 2);
        AddSpreads(With(canonical, 2, at), std::isfinite(value) ? skew : -1);
      }
    }
    if (zero >= 0)
      AddWithoutInflation(
          With(canonical, zero, BoundedCoefficient(zero) < 0 ? -kAtLimit / 4 : -kAtLimit));
    if (model_.frailty && !model_.shares_frailty()) AddRegularWaits(*model_.frailty, canonical);
    if (HasEdge(model_.parameters[0]) && model_.wait.family->HasLimits() &&
        !model_.parameters[1].fixed && working_.free[working_.first[1]])
      AddPinnedSpreads(canonical);
    if (skew >= 0) AddEdges(canonical, skew);
    if (model_.first && model_.first->family == model_.wait.family) AddOrdinaryProcess();
    starts_.ordinary = coordinates_.ToPosition(guide_.Matching(model_, canonical, {}));
    return std::move(starts_);
  }

 private:
  int BoundedCoefficient(int parameter) const {
    const int axis = coordinates_.AxisOf(parameter);
    return axis < 0 ? -1 : coordinates_.axes()[axis].coefficient;
  }

  // Whether a fit may start at one end of the spread.
  bool IsClosedForm(Coordinates::End Coordinates::Axis::*end) const {
    const int axis = coordinates_.AxisOf(1);
    return axis >= 0 && !(coordinates_.axes()[axis].*end).gradual;
  }

  void AddPosition(const std::optional<VectorXd>& position, int pinned = -1) {
    if (position) starts_.rivals.push_back({.position = *position, .pinned = pinned});
  }

  void Add(const VectorXd& coefficients, int pinned = -1) {
    AddPosition(coordinates_.ToPosition(coefficients), pinned);
  }

  // The canonical value of no frailty or no zero inflation, or of a slight one where that is no
  // finite point.
  double Absent(int parameter) const { return BoundedCoefficient(parameter) < 0 ? -5 : -kAtLimit; }

  // What structural zeros leave of the count's dispersion.
  double DispersionOfProcess(const std::vector<double>& canonical) const {
    if (!model_.zero) return guide_.dispersion();
    return std::max((1 + guide_.dispersion()) / InflationFactor(model_, canonical) - 1, 0.0);
  }

  // The model without structural zeros, below whose maximum no fit may end.
  void AddWithoutInflation(std::vector<double> canonical) {
    const bool mixed = model_.frailty && !model_.parameters[*model_.frailty].fixed;
    if (mixed) canonical[*model_.frailty] = std::log(guide_.dispersion());
    Add(guide_.Matching(model_, canonical, mixed ? 0 : guide_.dispersion()));
    starts_.rivals.back().safeguard = true;
  }

  // Clustered waits and a frailty can each explain the dispersion, and the likelihood can peak at
  // either. So a fit comes from the Poisson or negative binomial count, from the waits alone, and
  // from the geometric limit.
  void AddSpreads(const std::vector<double>& canonical, int pinned) {
    const double dispersion = DispersionOfProcess(canonical);
    const double slight = 1 / (1 + coordinates_.mean_count());
    const bool shaped = model_.wait.family->HasLimits() && !model_.parameters[1].fixed;
    if (!model_.frailty || model_.parameters[*model_.frailty].fixed) {
      Add(guide_.Matching(model_, canonical, dispersion), pinned);
      if (shaped && (dispersion > slight || model_.first || model_.frailty))
        Add(guide_.Matching(model_, canonical, 0),
            pinned < 0 && model_.first ? BoundedCoefficient(1) : pinned);
      return;
    }
    const auto matching = [&](double log_frailty, double of_waits, bool slopes = true) {
      return guide_.Matching(model_, With(canonical, *model_.frailty, log_frailty), of_waits,
                             slopes);
    };
    Add(matching(std::log(std::max(dispersion, slight / 10)), 0), pinned);
    Add(matching(Absent(*model_.frailty), dispersion), pinned);
    // What the rows of a subject have in common tells a shared frailty from the waits.
    starts_.rivals.back().safeguard = model_.shares_frailty();
    if (!shaped) {
      // One outlying row can hide the dispersion, by bending the Poisson regression towards itself.
      if (dispersion < 1) Add(matching(1, 0));
    } else if (!model_.equilibrium() && !model_.shares_frailty()) {
      const VectorXd wild =
          coordinates_.ToPosition(matching(std::log(std::max(dispersion - 1, 0.3)), 1, false));
      AddPosition(
          IsClosedForm(&Coordinates::Axis::low) ? coordinates_.WithSpread(wild, kAtLimit) : wild,
          pinned);
    }
  }

  // Where waits cluster, the edge of an identity link is a cusp that holds any fit which meets it.
  // So the rates first settle under exponential waits, and under more regular ones.
  void AddPinnedSpreads(const std::vector<double>& canonical) {
    Add(guide_.Matching(model_, canonical, 0), working_.first[1]);
    Add(guide_.Matching(model_, With(canonical, 1, canonical[1] + 0.5), {}), working_.first[1]);
  }

  // Waits with a sharp edge can make a peak of their own, so a fit comes from near each such limit.
  void AddEdges(std::vector<double> canonical, int skew) {
    constexpr double kGap = 0.5;
    const double dispersion = guide_.dispersion();
    if (model_.frailty && !model_.parameters[*model_.frailty].fixed)
      canonical[*model_.frailty] = std::log(dispersion / 2);
    for (const Bound& limit : LimitBounds(coordinates_)) {
      if (limit.coefficient != skew || !limit.gradual) continue;
      const double value = coordinates_.ToCoefficients(limit.normal * (limit.floor + kGap))[skew];
      canonical[2] =
          InvertLink(model_.parameters[2].link, model_.parameters[2].positive, value).value;
      Add(guide_.Matching(model_, canonical, model_.frailty ? dispersion / 2 : dispersion, false),
          skew);
      starts_.rivals.back().long_shot = true;
    }
  }

  // Evenly spaced events count the floor of their frailty, or with a power of time that of a power
  // of a uniform variable.
  void AddRegularWaits(int frailty, const std::vector<double>& canonical) {
    double variance = guide_.dispersion() + 1 / (1 + coordinates_.mean_count());
    VectorXd rate = guide_.BeforeRounding();
    if (model_.wait.PowerParameter() >= 0) {
      variance += std::sqrt(variance * (1 + variance));
      rate += working_.Unit(0) * std::log1p(variance) / 2;
    }
    VectorXd position = coordinates_.ToPosition(
        guide_.Matching(model_, With(canonical, frailty, std::log(variance)), 0));
    position.head(working_.first[1]) = rate.head(working_.first[1]);
    AddPosition(coordinates_.WithSpread(
        position, IsClosedForm(&Coordinates::Axis::high) ? -kAtLimit : std::log(0.25)));
  }

  // The ordinary process is the modified one whose first wait is like the others.
  void AddOrdinaryProcess() {
    Model ordinary = model_;
    ordinary.first.reset();
    ordinary.frailty.reset();
    ordinary.zero.reset();
    ordinary.parameters.resize(model_.wait.parameters.size());
    std::optional<VectorXd> start = guide_.RoughFit(
        ordinary, guide_.Matching(ordinary, CanonicalStarts(model_), guide_.dispersion()));
    if (!start) return;
    working_.ToUser(*start);
    for (int j = 0; j < working_.size(); ++j) {
      const auto twin = std::ranges::find(names_, "first." + names_[j]) - names_.begin();
      if (twin < working_.size() && working_.free[twin]) (*start)[twin] = (*start)[j];
    }
    working_.FromUser(*start);
    const auto typical = [&](int p) {
      const auto own = Eigen::seq(working_.first[p], working_.first[p + 1] - 1);
      return working_.mean(own).dot((*start)(own));
    };
    for (int k = 0; k < std::ssize(ordinary.parameters); ++k) {
      const int own = model_.first->parameters[k];
      *start += working_.Unit(own) * (typical(k) - typical(own));
    }
    if (model_.frailty)
      *start += Constant(model_, working_, *model_.frailty, Absent(*model_.frailty));
    if (model_.zero) *start += Constant(model_, working_, *model_.zero, Absent(*model_.zero));
    Add(*start);
    // The first event may come late in the window, and the others in a regular burst.
    if (const auto burst = coordinates_.WithSpread(
            coordinates_.ToPosition(guide_.Matching(model_, CanonicalStarts(model_), 0)),
            std::log(0.5)))
      AddPosition(burst, BoundedCoefficient(1));
    // Where zeros are rare, the first event may as well come at once.
    const int scale = model_.first->parameters[0];
    if (scale != 0 && coordinates_.mean_count() > 1)
      AddPosition(coordinates_.ToPosition(*start) + 2 * working_.Unit(scale));
  }

  VectorXd GivenStart(const std::vector<double>& canonical) const {
    if (const auto problems = UnknownStarts(model_, names_); !problems.empty())
      throw ConfigError(problems[0]);
    VectorXd start = guide_.Matching(model_, canonical, {});
    working_.ToUser(start);
    for (const auto& [name, value] : model_.spec.start) {
      const auto index = std::ranges::find(names_, name) - names_.begin();
      if (index < working_.size() && working_.free[index]) start[index] = value;
    }
    working_.FromUser(start);
    return start;
  }

  const Coordinates& coordinates_;
  const Model& model_;
  const WorkingColumns& working_;
  const PoissonGuide& guide_;
  const std::vector<std::string>& names_;
  ColdStarts starts_;
};

}  // namespace

ColdStarts FindColdStarts(const Coordinates& coordinates, const Frame& sample,
                          const std::vector<std::string>& names,
                          const std::function<void(const FitProgress&)>& progress) {
  const PoissonGuide guide(coordinates, sample, progress);
  return StartList(coordinates, guide, names).Find();
}

std::vector<Start> FindFallbackStarts(const Coordinates& coordinates, const Frame& sample) {
  const Model& model = coordinates.model();
  const std::function<void(const FitProgress&)> silent;
  const PoissonGuide guide(coordinates, sample, silent);
  const std::vector<double> canonical = CanonicalStarts(model);
  std::vector<Start> starts;
  const auto add = [&](const std::vector<double>& values) {
    starts.push_back({coordinates.ToPosition(guide.Matching(model, values, {}, false))});
  };
  add(canonical);
  for (const double shift : {1.5, -1.5, 4.0, -4.0}) {
    for (int p = 0; p < std::ssize(canonical); ++p) {
      if (!model.IsTimeScale(p) && !model.parameters[p].fixed)
        add(With(canonical, p, canonical[p] + shift));
    }
  }
  return starts;
}

}  // namespace renewfit
