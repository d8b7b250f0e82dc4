#include "io/results/report/report.h"

#include "io/results/publish.h"
#include "io/results/report/html.h"
#include "io/tables/read.h"
#include "tests/support/files.h"
#include "tests/support/study.h"
#include "tests/support/table_fit.h"

namespace renewfit {
namespace {

using testing::HasSubstr;
using testing::Not;

const ModelSpec kSpec{
    .family = "weibull", .formula = "events ~ x8 + f4", .exposure_column = "years"};

// A fit with the table that it came from.
struct Reported : test::TableFit {
  Reported(const ModelSpec& spec, Table rows) : TableFit(spec, rows), table(std::move(rows)) {}

  SavedModel Saved() const {
    SavedModel saved{
        .config = {.model = model.spec}, .recipe = built.recipe, .fit = fit, .tally = built.tally};
    saved.postestimation.diagnostics = Diagnose(model, built, fit, {.table = &table});
    return saved;
  }

  Table table;
};

std::string ReportOf(const Reported& study, std::span<const ReportTable> tables = {}) {
  const SavedModel model = study.Saved();
  return FormatReport(model, model.postestimation.diagnostics.value(), tables);
}

// The paragraphs of the verdict.
std::vector<std::string> SentencesOf(const Reported& study) {
  const std::string page = ReportOf(study);
  std::vector<std::string> sentences;
  for (size_t at = page.find("<p>"); at < page.find("</section>"); at = page.find("<p>", at + 1)) {
    sentences.push_back(page.substr(at + 3, page.find("</p>", at) - at - 3));
  }
  return sentences;
}

// Counts of `y` that are drawn from `spec`, beside the columns of a Study.
Table Drawn(const ModelSpec& spec, const test::Truth& truth) {
  return test::Study(spec, truth, 4000).table;
}

TEST(Report, HasItsPartsInOrderAndNeedsNothingElse) {
  const ReportTable extra{"Ranking", "", {"Model"}, {{"weibull"}}};
  const std::string page = ReportOf({kSpec, test::PortfolioTable(3000)}, {&extra, 1});
  size_t place = 0;
  for (const char* part : {"Converged",          "better than the Poisson",
                           "Gini index",         "scale:f4b",
                           "Hazard ratio",       "Ranking",
                           "x8: expected count", "x8: observed and predicted",
                           "f4: relativities",   "f4: observed and predicted",
                           "Lift chart",         "Lorenz curve",
                           "Double lift chart",  "Lead over the baselines",
                           "Rootogram",          "Negative binomial",
                           "Fitted hazard",      "Q-Q plot",
                           "Conditional moment", "How the fit was run",
                           "model.exposure"}) {
    ASSERT_NE(place = page.find(part, place), std::string::npos) << part;
  }
  for (const char* text : {"<script", "href", "src=", "url(", "://", "nan", "sample of"}) {
    EXPECT_THAT(page, Not(HasSubstr(text)));
  }
}

TEST(Report, SaysWhenItRestsOnASampleAndDoesNotGrow) {
  const std::string large = ReportOf({kSpec, test::PortfolioTable(kMostRowsCheckedWhole + 1)});
  EXPECT_THAT(large, HasSubstr("a sample of 32,768 rows"));
  EXPECT_LT(large.size(), 1.2 * ReportOf({kSpec, test::PortfolioTable(20'000)}).size());
}

TEST(Report, LabelsStayText) {
  const std::string hostile = "\"'><img onerror=x>&";
  Table table = test::PortfolioTable(600);
  std::vector<std::string> labels;
  for (size_t row = 0; row < table.rows; ++row) labels.push_back(row % 2 == 0 ? hostile : "=1\n");
  table.columns.push_back(test::Labels("<i>", labels));
  table.columns.push_back(table.Find("x8")->Renamed("<b x>"));
  Reported study(
      {.family = "weibull", .formula = "events ~ `<i>` + `<b x>`", .reference = {{"<i>", "=1\n"}}},
      table);
  study.fit.warnings.push_back(hostile);
  const ReportTable extra{hostile, hostile, {hostile}, {{hostile}}};
  const std::string page = ReportOf(study, {&extra, 1});
  EXPECT_THAT(page, Not(HasSubstr("<img")));
  EXPECT_THAT(page, Not(HasSubstr("<i>")));
  EXPECT_THAT(page, Not(HasSubstr("<b x>")));
  EXPECT_THAT(ResultFiles(study.Saved()).back().content, HasSubstr("\n<i>,\"'=1\n\","));
  EXPECT_THAT(page, HasSubstr("&#34;&#39;&#62;&#60;img onerror=x&#62;&#38;"));
}

TEST(Report, AFailedFitLeadsWithItsFailure) {
  Reported study(kSpec, test::PortfolioTable(600));
  study.fit.status = FitStatus::kNotConverged;
  study.fit.covariance.clear();
  study.fit.coefficients[0].value = 1e6;
  const std::string page = ReportOf(study);
  EXPECT_THAT(page, HasSubstr("Not converged"));
  EXPECT_THAT(page, HasSubstr("had to be left out"));
  EXPECT_THAT(page, Not(HasSubstr("it fits better")));
}

TEST(Report, ThreeSentencesSayHowItEndedHowItComparesAndWhatToTry) {
  using testing::ElementsAre;
  const ModelSpec poisson{.family = "poisson", .formula = "y ~ x"};
  const ModelSpec weibull{.family = "weibull", .formula = "y ~ x"};
  const Table clustered = Drawn(weibull, {{"scale:x", 0.3}, {"shape:(Intercept)", -0.7}});
  EXPECT_THAT(SentencesOf({weibull, clustered}),
              ElementsAre(HasSubstr("reached a maximum"),
                          HasSubstr("By AIC it fits better than the Poisson"),
                          HasSubstr("inference.holdout")));
  EXPECT_THAT(SentencesOf({poisson, clustered}),
              ElementsAre(testing::_, HasSubstr("worse than the negative binomial"),
                          HasSubstr("vary more than a Poisson")));

  const Table bent = Drawn({.family = "poisson", .formula = "y ~ I(x^2)"}, {{"rate:I(x^2)", -0.4}});
  EXPECT_THAT(SentencesOf({{.family = "negbin", .formula = "y ~ x + z"}, bent}).at(2),
              HasSubstr("a smooth, s(), of x,"));

  const Table wild = Drawn({.family = "negbin", .formula = "y ~ x"}, {{"frailty:(Intercept)", 1}});
  EXPECT_THAT(SentencesOf({weibull, wild}),
              ElementsAre(HasSubstr("no finite estimate"), HasSubstr("worse than the negative"),
                          HasSubstr("frailty: gamma")));
}

TEST(Report, ASplineHasACurveAndNoRatios) {
  const Reported study({.family = "weibull", .formula = "events ~ ns(x8, 3) + poly(x1, 2):f1"},
                       test::PortfolioTable(2000));
  const std::string page = ReportOf(study);
  EXPECT_THAT(page, HasSubstr("x8: expected count"));
  EXPECT_THAT(page, Not(HasSubstr("Hazard ratio")));
}

TEST(Report, AFactorOfManyLevelsIsSummedUp) {
  const Reported study({.family = "poisson", .formula = "events ~ factor(round(20 * x8))"},
                       test::PortfolioTable(3000));
  const std::string page = ReportOf(study);
  for (const char* text : {"listed in coefficients.csv", "spread of the levels",
                           "lowest and highest", "The largest 24 of"}) {
    EXPECT_THAT(page, HasSubstr(text));
  }
  EXPECT_LT(page.size(), 60'000U);
}

TEST(Report, NumbersReadWell) {
  EXPECT_EQ(html::Fixed(-1234567.891, 1), "\u22121,234,567.9");
  EXPECT_EQ(html::Fixed(-0.001, 2), "0.00");
  EXPECT_EQ(html::Significant(0.00123456), "0.001235");
  EXPECT_EQ(html::Significant(-2.5e-9), "\u22122.50e-09");
  EXPECT_EQ(html::PValue(NAN), "\u2013");
}

// Countr's fertility vignette prints 70.167 on 7 degrees of freedom for this model and these cells.
TEST(Report, TheConditionalMomentTestIsCountrs) {
  SKIP_WITHOUT_SHARED();
  const ReadOptions options{{test::SharedPath("data/fertility.csv")}};
  const test::TableFit study({.family = "weibull", .formula = "children ~ ."},
                             ReadTable(options, ListColumnNames(options)).table);
  const ChiSquaredTest found =
      study.Check({{0, 1, 2, 3, 4, 5, 7, 9}}).goodness.value().conditional_moment.value();
  EXPECT_NEAR(found.statistic, 70.167, 0.01);
  EXPECT_EQ(found.degrees_of_freedom, 7);
}

}  // namespace
}  // namespace renewfit
