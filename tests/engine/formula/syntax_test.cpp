#include <gmock/gmock.h>

#include <string>

#include "engine/base/errors.h"
#include "engine/formula/parser.h"
#include "engine/formula/terms.h"
#include "engine/table/labels.h"
#include "tests/support/small_tables.h"

namespace renewfit::test {
namespace {

using testing::HasSubstr;

Formula Expanded(const std::string& text) {
  return ParseFormula(text, "key", [](const Expression*) {
    return std::vector<std::string>{"a", "b c"};
  });
}

// "1 a b a:b", with ! after a variable that keeps all its levels.
std::string TermsOf(const std::string& text) {
  const Formula formula = Expanded(text);
  std::string shown = formula.intercept ? "1" : "0";
  for (const Term& term : formula.terms) {
    for (size_t i = 0; i < term.variables.size(); ++i) {
      shown += i == 0 ? ' ' : ':';
      shown += Deparse(formula.variables[term.variables[i]]);
      if (!term.contrasts[i]) shown += '!';
    }
  }
  return shown;
}

std::string FaultOf(const std::string& text) {
  return MessageOf<ConfigError>([&] { Expanded(text); });
}

std::string Repeated(const std::string& text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

std::string SumOfNames(int count) {
  std::string sum = "x0";
  for (int i = 1; i < count; ++i) sum.append("+x").append(std::to_string(i));
  return sum;
}

TEST(Deparse, PrintsAsRDoes) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"I(x ** 2)", "I(x^2)"},
      {"I(a*b / c-d)", "I(a * b/c - d)"},
      {"ns(x,df=5L)", "ns(x, df = 5)"},
      {"cut(bm,c(-1,0,.5,1e4,100000,0.0001,Inf))",
       "cut(bm, c(-1, 0, 0.5, 10000, 1e+05, 1e-04, Inf))"},
      {"I(!a%in%c('x\"y')&b%%2==1)", R"(I(!a %in% c("x\"y") & b%%2 == 1))"},
      {"log(`a b`+`c`+`2x`)", "log(`a b` + c + `2x`)"},
      {"I((âge)^-2)", "I((âge)^-2)"}};
  for (const auto& [text, printed] : cases) EXPECT_EQ(Deparse(ParseExpression(text, "")), printed);
}

TEST(NumberLabel, WritesWholeNumbersOut) {
  EXPECT_EQ(NumberLabel(100000), "100000");
  EXPECT_EQ(NumberLabel(-0.0), "0");
  EXPECT_EQ(NumberLabel(0.1 + 0.2), "0.3");
  EXPECT_EQ(NumberLabel(1.0 / 3), "0.333333333333333");
  EXPECT_EQ(NumberLabel(1.5e-9), "1.5e-09");
}

TEST(Terms, FollowROrderAndMarginality) {
  EXPECT_EQ(TermsOf("y ~ a*b + c"), "1 a b c a:b");
  EXPECT_EQ(TermsOf("y ~ b:a + a"), "1 a b:a!");
  EXPECT_EQ(TermsOf("y ~ a:b"), "1 a!:b!");
  EXPECT_EQ(TermsOf("y ~ (a + b + c)^2 - a:b"), "1 a b c a:c b:c");
  EXPECT_EQ(TermsOf("y ~ a*b*c"), "1 a b c a:b a:c b:c a:b:c");
  EXPECT_EQ(TermsOf("y ~ (a + b)/c"), "1 a b a!:b!:c!");
  EXPECT_EQ(TermsOf("y ~ a + b %in% a"), "1 a a!:b");
  EXPECT_EQ(TermsOf("y ~ a + a + a:a + a^2"), "1 a");
  EXPECT_EQ(TermsOf("y ~ . - a + x"), "1 `b c` x");
}

TEST(Terms, TheLastWordOnTheInterceptHolds) {
  for (const char* text : {"~ 0 + a", "~ a - 1", "~ -1 + a", "~ 1 + a + 0"}) {
    EXPECT_EQ(TermsOf(text), "0 a") << text;
  }
  for (const char* text : {"~ 0 + a + 1", "~ a - 0"}) EXPECT_EQ(TermsOf(text), "1 a") << text;
}

TEST(Terms, OffsetsAreNoTerms) {
  EXPECT_EQ(TermsOf("y ~ offset(log(t)) + a"), "1 a");
  EXPECT_EQ(Deparse(Expanded("y ~ offset(log(t)) + a").offsets.at(0)), "log(t)");
  EXPECT_THAT(FaultOf("y ~ a * offset(t)"), HasSubstr("interaction"));
}

TEST(Terms, FaultsNameTheKeyAndThePlace) {
  EXPECT_EQ(FaultOf("y ~ a +"), "key: expected a name, a number or '(' at the end");
  EXPECT_EQ(FaultOf("y ~ a b"), "key: expected an operator at character 7, found 'b'");
  EXPECT_THAT(FaultOf("y ~ log(a"), HasSubstr("')'"));
  EXPECT_THAT(FaultOf("y ~ `a"), HasSubstr("never closed"));
  EXPECT_THAT(FaultOf("y ~ 2x"), HasSubstr("backticks"));
  EXPECT_THAT(FaultOf("y ~ 2 * a"), HasSubstr("I()"));
  EXPECT_THAT(FaultOf("y ~ a * (c | b)"), HasSubstr("'|' cannot join terms"));
  EXPECT_THAT(FaultOf("y ~ a + (c | b)"), HasSubstr("only an intercept can be random"));
  EXPECT_THAT(FaultOf("y ~ splines::ns(a, 3)"), HasSubstr("leave out 'splines::'"));
  EXPECT_THAT(FaultOf("y ~ a^0.5"), HasSubstr("whole number"));
  EXPECT_THAT(FaultOf("y ~ I(1 < a < 2)"), HasSubstr("between comparisons"));
  EXPECT_THAT(FaultOf("y = a"), HasSubstr("=="));
  EXPECT_THAT(FaultOf("y ~ a ~ b"), HasSubstr("one '~'"));
  EXPECT_THAT(FaultOf(""), HasSubstr("at the end"));
}

TEST(Terms, LimitsAreStatedAndAboveRealUse) {
  EXPECT_EQ(Expanded("y ~ " + SumOfNames(kMaxTerms)).terms.size(), kMaxTerms);
  EXPECT_EQ(Expanded("y ~ (" + SumOfNames(140) + ")^2").terms.size(), 140 * 141 / 2);
  EXPECT_THAT(FaultOf("y ~ (" + SumOfNames(40) + ")^40"), HasSubstr("more than 10000 terms"));
  EXPECT_THAT(FaultOf("y ~ " + Repeated("(", 5000)), HasSubstr("nesting"));
  EXPECT_THAT(FaultOf("y ~ " + Repeated("-", 5000) + "a"), HasSubstr("nesting"));
  EXPECT_THAT(FaultOf("y ~ I(" + Repeated("a^", 5000) + "a)"), HasSubstr("nesting"));
  EXPECT_THAT(FaultOf("y ~ a" + Repeated("+a", 100'000)), HasSubstr("limit of 200000"));
}

}  // namespace
}  // namespace renewfit::test
