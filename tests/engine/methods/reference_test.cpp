#include <gtest/gtest.h>

#include <sstream>

#include "engine/methods/options.h"
#include "tests/engine/methods/point.h"
#include "tests/support/files.h"

namespace renewfit::test {
namespace {

// The reference rows that share their parameters and time.
struct ReferenceCase {
  std::string name;
  ModelPoint point;
  std::vector<int> counts;
  std::vector<CountProbability> exact;
};

std::vector<ReferenceCase> ReadReferenceCases() {
  std::istringstream file(ReadFile(SharedPath("reference/probabilities.csv")));
  std::vector<ReferenceCase> cases;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream row(line);
    std::array<std::string, 6> field;
    for (std::string& text : field) std::getline(row, text, ',');
    const std::string name = field[0] + " " + field[1] + " " + field[2];
    if (cases.empty() || cases.back().name != name) {
      std::vector<double> natural;
      for (size_t at = 0; (at = field[1].find('=', at)) != std::string::npos;) {
        natural.push_back(std::stod(field[1].substr(++at)));
      }
      cases.push_back({name, {{field[0]}, natural, std::stod(field[2])}});
    }
    cases.back().counts.push_back(std::stoi(field[3]));
    cases.back().exact.push_back({std::stod(field[4]), std::stod(field[5])});
  }
  return cases;
}

// Returns the rows that the method kept for itself.
int ExpectNoSilentErrors(const ProbabilityOptions& options) {
  int own = 0;
  for (const ReferenceCase& reference : ReadReferenceCases()) {
    if (options.method == Method::kSeries && reference.point.model.spec.family != "weibull")
      continue;
    const MethodProbabilities table = reference.point.By(options, reference.counts);
    for (size_t i = 0; i < table.rows.size(); ++i) {
      SCOPED_TRACE(testing::Message() << reference.name << ", count " << reference.counts[i]);
      const MethodProbability& row = table.rows[i];
      const double error = ModelPoint::LogError(row, reference.exact[i]);
      EXPECT_TRUE(std::isfinite(error) && row.log_pmf <= 0 && row.log_at_least <= 0);
      EXPECT_TRUE(row.method == options.method || !table.warnings.empty());
      if (options.steps && error > 1e-3) {
        EXPECT_GT(row.error, error / 2);
        EXPECT_FALSE(table.warnings.empty());
      } else {
        EXPECT_LE(error, 1e-3);
      }
      own += row.method != Method::kCurves;
    }
  }
  return own;
}

class ReferenceRows : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(, ReferenceRows, testing::ValuesIn(kConvolutions),
                         [](const auto& test) { return NameOf(test.param); });

TEST_P(ReferenceRows, HaveNoSilentErrorOnGivenSteps) {
  SKIP_WITHOUT_SHARED();
  for (const Extrapolation extrapolation : kExtrapolations) {
    // A loose tolerance is the harder case, since fewer rows are flagged.
    EXPECT_GT(ExpectNoSilentErrors({GetParam(), 128, extrapolation, 1e-3}), 700);
  }
}

TEST_P(ReferenceRows, HaveNoErrorOnChosenSteps) {
  SKIP_WITHOUT_SHARED();
  EXPECT_GT(ExpectNoSilentErrors({.method = GetParam(), .tolerance = 1e-3}), 800);
}

TEST(ReferenceRowsOfWeibull, HaveNoErrorByTheSeries) {
  SKIP_WITHOUT_SHARED();
  EXPECT_GT(ExpectNoSilentErrors({Method::kSeries, {}, Extrapolation::kNone}), 290);
  EXPECT_GT(ExpectNoSilentErrors({Method::kSeries}), 290);
}

}  // namespace
}  // namespace renewfit::test
