#include <cmath>

#include "tests/engine/frame/dense.h"

namespace renewfit::test {
namespace {

Table Crossed() {
  return TableOf({Numbers("y", {1, 2, 1, 3, 1, 2}), Labels("a", {"p", "q", "r", "p", "q", "r"}),
                  Labels("b", {"u", "u", "u", "v", "v", "v"}), Numbers("x", {1, 2, 3, 4, 5, 6}),
                  Numbers("k", {10, 2, 2, 0.5, 10, 2})});
}

std::string CrossedNames(const std::string& terms) {
  std::string all;
  for (const std::string& name : NamesOf(Built({.formula = "y ~ " + terms}, Crossed()).frame)) {
    all += (all.empty() ? "" : " ") + name;
  }
  return all;
}

TEST(Design, NamesAndCodesAsRDoes) {
  EXPECT_EQ(CrossedNames("a * b"), "(Intercept) aq ar bv aq:bv ar:bv");
  EXPECT_EQ(CrossedNames("0 + x + b + a"), "x bu bv aq ar");
  EXPECT_EQ(CrossedNames("0 + x:a + x:b"), "x:ap x:aq x:ar x:bv");
  EXPECT_EQ(CrossedNames("b:x"), "(Intercept) bu:x bv:x");
  EXPECT_EQ(CrossedNames("b / a"), "(Intercept) bv bu:aq bv:aq bu:ar bv:ar");
  EXPECT_EQ(CrossedNames("C(k) + I(x > 2)"), "(Intercept) C(k)2 C(k)10 I(x > 2)TRUE");
  EXPECT_EQ(CrossedNames("poly(x,2):b + poly(k,1) - 1"),
            "poly(k, 1) poly(x, 2)1:bu poly(x, 2)2:bu poly(x, 2)1:bv poly(x, 2)2:bv");
  EXPECT_EQ(CrossedNames("relevel(a, 'r')"), R"((Intercept) relevel(a, "r")p relevel(a, "r")q)");
}

TEST(Design, MultipliesNumbersWithinCells) {
  const BuiltFrame built =
      Built({.formula = "y ~ x:k + a:b + b:I(x^2) - 1 + offset(x) + offset(-k)"}, Crossed(),
            {.where = "a != 'r'"});
  EXPECT_THAT(Dense(built.frame), ElementsAre(10, 1, 0, 0, 0, 1, 0,  //
                                              4, 0, 1, 0, 0, 4, 0,   //
                                              2, 0, 0, 1, 0, 0, 16,  //
                                              50, 0, 0, 0, 1, 0, 25));
  EXPECT_EQ(built.frame.designs[0].offset.value_or(Column()).At(3), 3.5);
  EXPECT_EQ(built.frame.designs[0].coefficients[1].term, "a:b");
}

TEST(Design, UsesPlainColumnsInPlace) {
  const Table table = Crossed();
  const Frame frame = Built({.formula = "y ~ x + a", .reference = {{"a", "r"}}}, table).frame;
  const std::vector<DesignPart>& parts = frame.designs[0].parts;
  EXPECT_EQ(parts[1].values.value_or(Column()).data(), table.Find("x")->data());
  EXPECT_EQ(parts[2].codes.value_or(Column()).data(), table.Find("a")->data());
  EXPECT_THAT(parts[2].coefficient, ElementsAre(2, 3, -1));
  EXPECT_EQ(frame.rows.Slice(0, 1).index, nullptr);
}

TEST(Design, GivesEachFreeParameterItsOwn) {
  const Frame frame = Built({.family = "burr",
                             .formula = "y ~ x",
                             .ancillary = {{"shape1", "~ b"}},
                             .fixed = {{"shape2", 1}}},
                            Crossed())
                          .frame;
  EXPECT_THAT(NamesOf(frame, 1), ElementsAre("(Intercept)", "bv"));
  EXPECT_THAT(NamesOf(frame, 2), IsEmpty());
}

TEST(Design, DotLeavesOutTheColumnsWithARole) {
  const BuiltFrame built = Built({.formula = "y ~ . - a", .exposure_column = "k"}, Crossed());
  EXPECT_THAT(NamesOf(built.frame), ElementsAre("(Intercept)", "bv", "x"));
  EXPECT_THAT(built.recipe.dot_columns, ElementsAre("a", "b", "x"));
}

TEST(Design, ARemovedColumnNeedNotBeRead) {
  EXPECT_EQ(CrossedNames(". - id - a - b"), "(Intercept) x k");
}

TEST(Design, NamesAreUnique) {
  Table table = Crossed();
  table.columns.push_back(table.Find("x")->Renamed("bv"));
  EXPECT_THAT(NamesOf(Built({.formula = "y ~ b + bv"}, table).frame),
              ElementsAre("(Intercept)", "bv", "bv.1"));
}

TEST(Design, ReferenceGoesByLabelOrColumn) {
  for (const char* name : {"k", "factor(k)"}) {
    const auto built =
        Built({.formula = "y ~ factor(k)", .reference = {{name, "10.0"}}}, Crossed());
    EXPECT_THAT(built.recipe.variables[0].levels, ElementsAre("10", "0.5", "2"));
  }
  EXPECT_THAT(Refusal<ConfigError>({.formula = "y ~ a", .reference = {{"a", "Q"}}}, Crossed()),
              HasSubstr("model.reference.a: 'a' has no level 'Q'; did you mean 'q'?"));
  EXPECT_THAT(Refusal<ConfigError>({.formula = "y ~ a + x", .reference = {{"x", "1"}}}, Crossed()),
              HasSubstr("'x' is not a factor"));
  EXPECT_THAT(
      Built({.formula = "y ~ a", .reference = {{"a", "r"}}}, Crossed(), {.where = "a != 'r'"})
          .warnings,
      ElementsAre(HasSubstr("so the reference is 'p'")));
}

TEST(Design, TheLevelsOfAConditionCanBeOrdered) {
  const BuiltFrame built = Built({.formula = "y ~ factor(x > 4, c(TRUE, FALSE))"}, Crossed());
  EXPECT_THAT(built.recipe.variables[0].levels, ElementsAre("TRUE", "FALSE"));
  EXPECT_EQ(Dense(built.frame), Dense(Built({.formula = "y ~ I(x <= 4)"}, Crossed()).frame));
}

TEST(Design, WarnsOfAFactorWithOneLevel) {
  const BuiltFrame built = Built({.formula = "y ~ b * x"}, Crossed(), {.where = "x < 4"});
  EXPECT_THAT(NamesOf(built.frame), ElementsAre("(Intercept)", "x"));
  EXPECT_THAT(built.warnings, ElementsAre(HasSubstr("'b' has only the level 'u'")));
}

TEST(Design, WarnsOfALogOffsetWhereItIsNoExposure) {
  const std::string formula = "y ~ offset(log(x))";
  EXPECT_THAT(Built({.family = "weibull", .formula = formula}, Crossed()).warnings,
              ElementsAre(HasSubstr("offset(log(x)) is not the same as an exposure")));
  EXPECT_THAT(Built({.family = "gamma", .formula = formula}, Crossed()).warnings, IsEmpty());
}

TEST(Design, WarnsOfALengthThatAStepOverrides) {
  const BuiltFrame built = Built({.formula = "y ~ cut(x, seq(0, 6, by = 3, length.out = 4))"},
                                 Crossed(), {.where = "x %in% seq(1, 6, 1, 2)"});
  EXPECT_THAT(built.recipe.variables[0].knots, ElementsAre(0, 3, 6));
  EXPECT_THAT(built.warnings,
              ElementsAre(HasSubstr("data.where: in 'seq(1, 6, 1, 2)', length.out has no effect"),
                          HasSubstr("model.formula: in 'seq(0, 6, by = 3, length.out = 4)'")));
  EXPECT_THAT(Built({.formula = "y ~ cut(x, seq(0, 6, by = 3))"}, Crossed()).warnings, IsEmpty());
}

TEST(Design, NeedsOnlyTheColumnsThatItUses) {
  const std::vector<std::string> columns = {"id", "age", "y", "t", "zip", "use", "unused"};
  const auto needed = [&](const ModelSpec& spec, const FrameOptions& options = {}) {
    return ColumnsToFit(ModelOf(spec), options, columns);
  };
  EXPECT_THAT(needed({.formula = "y ~ cut(age, 3, right = F) - id", .exposure_column = "t"},
                     {.where = "use == 'a'", .extra_columns = {{"zip", "inference.cluster"}}}),
              ElementsAre("age", "y", "t", "zip", "use"));
  const auto fault = [&](const ModelSpec& spec, const FrameOptions& options = {}) {
    return MessageOf<ConfigError>([&] { needed(spec, options); });
  };
  EXPECT_EQ(fault({.formula = "y ~ . - agee"}),
            "model.formula: the data have no column 'agee'; did you mean 'age'?");
  EXPECT_THAT(fault({.formula = "y ~ 1", .weights = "w"}), HasSubstr("model.weights:"));
  EXPECT_THAT(fault({.family = "gamma", .formula = "y ~ 1", .ancillary = {{"shape", "~ w"}}}),
              HasSubstr("model.ancillary.shape:"));
  EXPECT_THAT(fault({.formula = "y ~ 1"}, {.where = "use == private"}),
              HasSubstr("put it in quotes"));
  EXPECT_THAT(fault({.formula = "~ age"}), HasSubstr("before '~'"));
  EXPECT_THAT(fault({.formula = "y ~ y + age"}), HasSubstr("is the response"));
  EXPECT_THAT(fault({.formula = "y ~ ns(age, dg = 3)"}), HasSubstr("did you mean 'df'"));
}

TEST(Design, NamesTheArgumentThatCannotBeAColumn) {
  const auto fault = [](const std::string& term) {
    return Refusal<ConfigError>({.formula = "y ~ " + term}, Crossed());
  };
  for (const char* term : {"poly(x, k)", "poly(x, k, degree = 2)", "poly(x, k, 2, raw = TRUE)"}) {
    EXPECT_THAT(fault(term), HasSubstr("poly() takes one variable"));
  }
  EXPECT_EQ(fault("ns(x, k)"),
            "model.formula: in 'ns(x, k)', df must be written out in numbers, not as 'k'");
  EXPECT_THAT(fault("cut(x, quantile(x))"), HasSubstr("breaks must be written out in numbers"));
  EXPECT_THAT(fault("relevel(a, q)"), HasSubstr("ref must be written out, with labels in quotes"));
  EXPECT_EQ(CrossedNames("poly(x, 1, T)"), "(Intercept) poly(x, 1, T)");
}

TEST(Design, RefusesIdentifiersAndHugeTerms) {
  std::vector<double> ids, left, right;
  for (int i = 0; i < 20'000; ++i) {
    ids.push_back(i);
    left.push_back(i % 150);
    right.push_back(i % 149);
  }
  const Table table =
      TableOf({Numbers("y", left), Numbers("id", ids), Numbers("a", left), Numbers("b", right)});
  EXPECT_THAT(Refusal({.formula = "y ~ factor(id)"}, table),
              HasSubstr("'factor(id)' has 20000 levels"));
  EXPECT_THAT(Refusal({.formula = "y ~ factor(id)"}, table, {.where = "id < 2000"}),
              HasSubstr("2000 levels in 2000 rows"));
  EXPECT_THAT(Refusal({.formula = "y ~ C(a) * C(b)"}, table),
              HasSubstr("22350 coefficients, and the limit is 10000; the term 'C(a):C(b)'"));
}

}  // namespace
}  // namespace renewfit::test
