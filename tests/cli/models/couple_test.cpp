// `couple` on two Poisson counts without covariates, against the textbook form of Frank's copula.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "tests/cli/inference/results.h"
#include "tests/support/numbers.h"

namespace renewfit::test {
namespace {

using Triple = std::array<long double, 3>;  // Both means, and theta.

long double JointChance(int first, int second, const Triple& at) {
  const auto faded = [&](int count, long double mean) {
    long double sum = 0;
    for (int k = 0; k <= count; ++k)
      sum += std::exp(k * std::log(mean) - mean - std::lgamma(k + 1.0L));
    return std::expm1(-at[2] * sum);
  };
  const auto copula = [&](int a, int b) {
    return -std::log1p(faded(a, at[0]) * faded(b, at[1]) / std::expm1(-at[2])) / at[2];
  };
  return copula(first, second) - copula(first - 1, second) - copula(first, second - 1) +
         copula(first - 1, second - 1);
}

// The derivative of a function of the three parameters in one of them.
template <typename Function>
auto Along(size_t parameter, const Function& function) {
  return [=](Triple at) {
    constexpr long double kStep = 1e-4;
    at[parameter] += kStep;
    const long double up = function(at);
    at[parameter] -= 2 * kStep;
    return (up - function(at)) / (2 * kStep);
  };
}

TEST(Couple, SolvesTheEstimatingEquationsAndGivesTheirSandwich) {
  for (const bool together : {true, false}) {
    constexpr int kRows = 300;
    std::mt19937_64 random(1);
    std::vector<std::array<int, 2>> rows;
    std::string table = "a,b,row\n";
    Triple at{};
    for (int i = 0; i < kRows; ++i) {
      const int common = static_cast<int>(random() % 3);
      const auto [a, b] = rows.emplace_back(
          std::array{common + static_cast<int>(random() % 3),
                     (together ? common : 2 - common) + static_cast<int>(random() % 4)});
      table += fmt::format("{},{},{}\n", a, b, i);
      at = {at[0] + a / 300.0L, at[1] + b / 300.0L};
    }
    const SampleJob job;
    job.Write("data.csv", table);
    const auto couple = [&](const std::string& setting) {
      const Outcome outcome =
          RunRenewfit({"couple", FitInto(job, "a", {"model.formula=a ~ 1", setting}),
                       FitInto(job, "b", {"model.formula=b ~ 1", setting}), job / "data.csv",
                       "--json", "--output", job / "joint.csv"});
      EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
      return nlohmann::json::parse(outcome.out);
    };
    const nlohmann::json found = couple("inference.cluster=null");
    at[2] = found.at("theta").get<double>();
    EXPECT_EQ(at[2] > 0, together);

    const auto score_of = [](std::array<int, 2> row) {
      return Along(
          2, [=](const Triple& point) { return std::log(JointChance(row[0], row[1], point)); });
    };
    long double value = 0, score = 0, squares = 0;
    Triple slopes{};
    for (const auto& row : rows) {
      value += std::log(JointChance(row[0], row[1], at));
      score += score_of(row)(at);
      for (size_t p = 0; p < 3; ++p) slopes[p] += Along(p, score_of(row))(at);
    }
    for (const auto& row : rows) {
      squares += std::pow(
          score_of(row)(at) + (slopes[0] * (row[0] - at[0]) + slopes[1] * (row[1] - at[1])) / kRows,
          2);
    }
    const auto error = static_cast<double>(std::sqrt(squares) / -slopes[2]);
    EXPECT_NEAR(score, 0, 1e-4);
    EXPECT_NEAR(found.at("log_likelihood"), value, 1e-5);
    EXPECT_NEAR(found.at("std_error"), error, 1e-4 * error);
    EXPECT_NEAR(ReadNumbers(job / "joint.csv").at("p1_4")[0], JointChance(1, 4, at), 1e-7);
    EXPECT_NEAR(couple("inference.cluster=row").at("std_error"),
                error * std::sqrt(kRows / (kRows - 1.0)), 1e-4 * error);
  }
}

TEST(Couple, NeedsTheRowsOfBothFits) {
  const SampleJob job;
  const std::string first = FitInto(job, "first", {});
  const std::string second = FitInto(job, "second", {"model.formula=w ~ x"});
  ExpectExit(RunRenewfit({"couple", first, second, job.Write("other.csv", SampleTable(500))}), 3,
             "not fitted to this table");
  ExpectExit(
      RunRenewfit({"couple", first, FitInto(job, "part", {"data.where=x > 0"}), job / "data.csv"}),
      3, "different rows");
  ExpectExit(RunRenewfit({"couple", first, FitInto(job, "weighted", {"model.weights=w"}),
                          job / "data.csv"}),
             2, "same weights");
}

}  // namespace
}  // namespace renewfit::test
