#include <cmath>

#include "tests/engine/frame/dense.h"

namespace renewfit::test {
namespace {

Table Fitted() {
  return TableOf({Numbers("y", {1, 2, 0, 3, 1, 0}), Labels("a", {"p", "q", "r", "p", "q", "r"}),
                  Numbers("zip", {10, 20, 10, 20, 10, 20}),
                  Labels("code", {"01", "01", "2", "2", "2", "2"}),
                  Numbers("x", {1, 2, 3, 4, 5, 6}), Numbers("t", {1, 1, 1, 1, 1, 1})});
}

AppliedRecipe Applied(const ModelSpec& spec, const Table& table, const ApplyOptions& options = {}) {
  return ApplyRecipe(ModelOf(spec), Built(spec, Fitted()).recipe, table, options);
}

// . usable, 0 no events, t zero exposure, ? unusable
std::string StatesOf(const AppliedRecipe& applied) {
  std::string states;
  for (const RowState state : std::span(applied.states.get(), applied.size)) {
    states += ".0t?"[static_cast<int>(state)];
  }
  return states;
}

TEST(Apply, RebuildsTheFittedDesign) {
  const ModelSpec spec{.formula = "y ~ a * factor(zip) + ns(x, 2) + cut(x, 2):t"};
  const Frame fitted = Built(spec, Fitted()).frame;
  const AppliedRecipe applied = Applied(spec, Fitted());
  EXPECT_EQ(NamesOf(applied.frame), NamesOf(fitted));
  EXPECT_EQ(Dense(applied.frame), Dense(fitted));
  EXPECT_EQ(StatesOf(applied), "..0..0");
}

TEST(Apply, MatchesLevelsByLabel) {
  const Table table =
      TableOf({Column::Factor("a", std::vector<uint32_t>{0, 2, 0}, {"q", "new", "p"}),
               Labels("zip", {"20", "10", "20.0"}), Numbers("code", {1, 2, 2})});
  const AppliedRecipe applied = Applied({.formula = "y ~ a + factor(zip) + code"}, table);
  EXPECT_THAT(Dense(applied.frame), ElementsAre(1, 1, 0, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0, 1, 1));
  EXPECT_FALSE(applied.observed);
  EXPECT_THAT(applied.frame.designs[0].parts[2].coefficient, ElementsAre(-1, 3));
}

TEST(Apply, AnUnseenLevelIsAnErrorByDefault) {
  const ModelSpec spec{.formula = "y ~ a"};
  const Table table = TableOf({Labels("a", {"q", "Q", "p"})});
  EXPECT_EQ(MessageOf<DataError>([&] { Applied(spec, table); }),
            "row 2: 'a' has the level 'Q', which the fit did not see; did you mean 'q'?");
  EXPECT_EQ(StatesOf(Applied(spec, table, {.unseen = UnseenLevels::kMissing})), ".?.");
  EXPECT_THAT(Dense(Applied(spec, table, {.unseen = UnseenLevels::kReference}).frame),
              ElementsAre(1, 1, 0, 1, 0, 0, 1, 0, 0));
}

TEST(Apply, EveryRowKeepsItsPlace) {
  const Table table =
      TableOf({Labels("a", {"p", "", "r", "q", "q", "q", "p"}), Numbers("x", {1, 1, 1, 1, 0, 2, 2}),
               Numbers("t", {1, 1, 1, 0, 1, 1, -1}), Numbers("y", {NAN, 1, 1, 0, 1, 2, 1})});
  const AppliedRecipe applied =
      Applied({.formula = "y ~ a + log(x)", .exposure_column = "t"}, table);
  EXPECT_EQ(StatesOf(applied), ".?0t?.?");
  EXPECT_THAT(RowsOf(applied.frame.rows), ElementsAre(0, 5));
  EXPECT_THAT(RowsOf(applied.observed.value_or(Frame()).rows), ElementsAre(5));
  EXPECT_THAT(applied.warnings,
              ElementsAre(testing::AllOf(HasSubstr("row 5: 'log(x)' is -Inf"),
                                         HasSubstr("2 rows cannot be predicted"))));
}

TEST(Apply, WorksOnARange) {
  Table table = TableOf({Numbers("x", {1, 2, 3, 4, 5}), Labels("a", {"p", "q", "r", "q", "s"})});
  table.sources = {{"one.csv", 0, 0}, {"two.csv", 2, 0}};
  const ModelSpec spec{.formula = "y ~ 0 + I(x^2) + a"};
  const AppliedRecipe applied = Applied(spec, table, {.first_row = 1, .size = 3});
  EXPECT_EQ(StatesOf(applied), ".0.");
  EXPECT_THAT(Dense(applied.frame), ElementsAre(4, 0, 1, 0, 16, 0, 1, 0));
  EXPECT_THAT(MessageOf<DataError>([&] { Applied(spec, table, {.first_row = 3}); }),
              HasSubstr("row 3 of two.csv"));
}

TEST(Apply, NeedsTheFittedColumnsAndNoOthers) {
  const ModelSpec spec{.formula = "y ~ . - zip - code", .weights = "t"};
  const Recipe recipe = Built(spec, Fitted()).recipe;
  const auto needed = [&](const std::vector<std::string>& columns) {
    return ColumnsToPredict(ModelOf(spec), recipe, columns);
  };
  EXPECT_THAT(needed({"new", "x", "a", "t"}), ElementsAre("x", "a"));
  EXPECT_THAT(needed({"y", "x", "a", "t"}), ElementsAre("y", "x", "a", "t"));
  EXPECT_THAT(MessageOf<ConfigError>([&] { needed({"a"}); }), HasSubstr("no column 'x'"));
  EXPECT_THAT(
      MessageOf<DataError>([&] { Applied({.formula = "y ~ x"}, TableOf({Labels("x", {"one"})})); }),
      HasSubstr("holds labels"));
}

TEST(Apply, RefusesARecipeThatDoesNotMatch) {
  const ModelSpec spec{.formula = "y ~ a + ns(x, 2) + poly(x, 2) + cut(x, 2)"};
  const std::vector<void (*)(Recipe&)> damages = {
      [](Recipe& r) { r.variables.pop_back(); },
      [](Recipe& r) { r.variables[1].knots.pop_back(); },
      [](Recipe& r) { r.variables[1].knots[1] = 100; },
      [](Recipe& r) { r.variables[1].levels = {"p"}; },
      [](Recipe& r) { r.variables[2].scales[1] = 0; },
      [](Recipe& r) { r.variables[2].centers.clear(); },
      [](Recipe& r) { r.variables[3].knots.clear(); },
      [](Recipe& r) { r.without_events[0].levels = {"z"}; },
      [](Recipe& r) { r.without_events[0].variables = {"x"}; }};
  for (const auto damage : damages) {
    Recipe recipe = Built(spec, Fitted()).recipe;
    damage(recipe);
    EXPECT_THROW(ApplyRecipe(ModelOf(spec), recipe, Fitted()), ConfigError);
  }
}

}  // namespace
}  // namespace renewfit::test
