// On small random tables, a fit ends no lower than a model that it contains, and no other start
// leads higher than a converged one.
#include <map>
#include <random>

#include "tests/solvers/fit/fitting.h"

namespace renewfit::test {
namespace {

struct Candidate {
  std::string name;  // A family, and then frailty, equilibrium or first.
  std::vector<std::string> contained;
};

const std::vector<Candidate>& Candidates() {
  static const std::vector<Candidate> all = {
      {"poisson", {}},
      {"negbin", {"poisson"}},
      {"weibull", {"poisson"}},
      {"gamma", {"poisson"}},
      {"lognormal", {}},
      {"gengamma", {"weibull", "gamma", "lognormal"}},
      {"burr", {"weibull"}},
      {"weibull frailty", {"weibull", "negbin"}},
      {"gamma frailty", {"gamma", "negbin"}},
      {"lognormal frailty", {"lognormal"}},
      {"gengamma frailty", {"gengamma", "gamma frailty", "lognormal frailty"}},
      {"weibull equilibrium", {"poisson"}},
      {"gamma equilibrium", {"poisson"}},
      {"gamma equilibrium frailty", {"gamma equilibrium", "negbin"}},
      {"poisson first", {"poisson"}},
      {"weibull first", {"weibull", "poisson first"}},
      {"lognormal first", {"lognormal"}}};
  return all;
}

ModelSpec SpecOf(const std::string& name, bool exposure) {
  const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
  ModelSpec spec{.family = name.substr(0, name.find(' ')),
                 .formula = "y ~ x",
                 .exposure_column = exposure ? "t" : "",
                 .process = has("equilibrium") ? Process::kEquilibrium : Process::kOrdinary,
                 .frailty = has("frailty") ? Frailty::kGamma : Frailty::kNone};
  if (has("first")) spec.first = {{ResolveModel(spec).parameters[0].name, "~ x"}};
  return spec;
}

// From nearly regular counts to ones that are wilder than geometric.
Study RandomStudy(std::mt19937& random, bool exposure) {
  std::uniform_real_distribution<> between(-1, 1);
  const double level = between(random);
  const double shape = 0.7 * between(random);
  const double frailty = 2 * between(random) - 1.5;
  const size_t rows = 40 + random() % 160;
  return {SpecOf("gamma frailty", exposure),
          {{"rate:(Intercept)", level + shape},
           {"rate:x", 0.4},
           {"shape:(Intercept)", shape},
           {"frailty:(Intercept)", frailty}},
          rows,
          static_cast<unsigned>(random())};
}

class SmallTable : public testing::TestWithParam<unsigned> {};

TEST_P(SmallTable, EveryFitEndsAtItsHighestPeak) {
  constexpr double kSlack = 2e-3;
  std::mt19937 random(GetParam());
  const bool exposure = GetParam() % 2 == 0;
  const Study study = RandomStudy(random, exposure);
  std::map<std::string, double> heights;
  for (const auto& [name, contained] : Candidates()) {
    ModelSpec spec = SpecOf(name, exposure);
    const FitResult fit = FitTo(study, spec);
    EXPECT_NE(fit.status, FitStatus::kNotConverged) << name << WarningsOf(fit);
    heights[name] = fit.log_likelihood;
    for (const std::string& inner : contained)
      EXPECT_GT(fit.log_likelihood, heights.at(inner) - kSlack) << name << " below " << inner;
    if (fit.status != FitStatus::kConverged) continue;
    for (const Coefficient& coefficient : fit.coefficients)
      spec.start[coefficient.name] = coefficient.value + std::normal_distribution<>(0, 0.7)(random);
    EXPECT_LT(FitTo(study, spec).log_likelihood, fit.log_likelihood + kSlack) << name;
  }
}

INSTANTIATE_TEST_SUITE_P(Seeded, SmallTable, testing::Range(1U, 13U));

}  // namespace
}  // namespace renewfit::test
