#include "io/config/config.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <fstream>

#include "engine/base/errors.h"
#include "io/config/options.h"
#include "io/config/yaml.h"
#include "tests/support/files.h"

namespace renewfit {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

// Ends inside `model`, on line 5.
const std::string kBase = "data:\n  path: a.csv\nmodel:\n  family: weibull\n  formula: y ~ x\n";

class ConfigTest : public testing::Test {
 protected:
  JobSpec Read(const std::string& text, const std::vector<std::string>& assignments = {}) {
    std::vector<Override> overrides;
    overrides.reserve(assignments.size());
    for (const std::string& assignment : assignments)
      overrides.push_back(ParseAssignment(assignment));
    return ReadConfig(folder_.Write("job.yaml", text), overrides);
  }

  std::string Refusal(const std::string& text, const std::vector<std::string>& assignments = {}) {
    try {
      Read(text, assignments);
    } catch (const ConfigError& error) {
      EXPECT_THAT(error.what(), testing::Not(HasSubstr("\n")));
      return error.what();
    }
    return "accepted";
  }

  test::ScratchFolder folder_;
};

// One line for each value.
void Flatten(const Setting& setting, const std::string& key, std::vector<std::string>& lines) {
  if (setting.kind == Setting::Kind::kScalar) lines.push_back(key + "=" + setting.text);
  for (const Setting& child : setting.children) Flatten(child, key + "." + child.key, lines);
}

std::vector<std::string> Resolved(const JobSpec& config) {
  std::vector<std::string> lines;
  Flatten(ResolvedSettings(config), "", lines);
  return lines;
}

TEST_F(ConfigTest, PathsAreRelativeToTheConfig) {
  const JobSpec config = Read(kBase + "solver: {warm_start: old}");
  EXPECT_THAT(config.data.paths, ElementsAre(folder_ / "a.csv"));
  EXPECT_EQ(config.output, folder_ / "results");
  EXPECT_EQ(config.solver.warm_start, folder_ / "old");
  EXPECT_EQ(config.solver.max_iterations, 500);
}

TEST_F(ConfigTest, EveryKeyIsReadAndReadsBack) {
  const JobSpec config = Read(R"yaml(
data: {path: [a.h5, "b*.h5"], table: /t, where: x > 0, missing: error, missing_values: ["", -9],
       factors: zip, numeric: [x], column_names: [y, x], delimiter: ";", decimal: ",",
       thousands: ., encoding: latin1, header_line: 3, date_formats: {start: "%d/%m/%Y"}}
model:
  family: custom
  formula: y ~ x
  exposure: "2024"
  weights: w
  weights_kind: frequency
  subject: policy
  zero_inflation: ~ age
  reference: {a: no, zip: 010}
  ancillary:
    shape: ~ fuel
    k: ~1
  first: {rate: ~ poly(x, 2) + cut(z, c(0, 1, 2)), k: ~ a:b}
  first_family: gamma
  process: equilibrium
  frailty: gamma
  censor_at: 010
  censored: open
  zero_truncated: yes
  fixed: {k: 0.1}
  start: {"rate:(Intercept)": -1e-3}
  links: {k: logit}
  penalty: {alpha: 0.5, lambda: 0.01, folds: 5, seed: 2}
  survival: exp(-t^k)
  parameters: {z: {link: identity, start: -2}, k: {}}
probabilities: {method: depril, steps: 1_000, extrapolation: aitken, tolerance: 1e-7}
solver: {max_iterations: 1e6, warm_start: old}
inference:
  cluster: zip
  confidence_level: .9
  bootstrap: {replicates: 50, seed: 1e15}
  tests: true
  cells: [0, 1, 5]
  holdout: year == 2024
limits: {max_drift: 4, max_row_change: 0.1, min_rows: 5e9}
by: region
report: False
output: out
threads: 7
memory_limit: 1.5 GiB
)yaml");
  const ModelSpec& model = config.model;
  EXPECT_THAT(model.reference, ElementsAre(Pair("a", "no"), Pair("zip", "010")));
  EXPECT_THAT(model.ancillary, ElementsAre(Pair("k", "~1"), Pair("shape", "~ fuel")));
  EXPECT_THAT(model.first,
              ElementsAre(Pair("k", "~ a:b"), Pair("rate", "~ poly(x, 2) + cut(z, c(0, 1, 2))")));
  EXPECT_EQ(model.exposure_column, "2024");
  EXPECT_EQ(model.censor_at, 10);
  EXPECT_TRUE(model.zero_truncated);
  EXPECT_EQ(model.parameters.at(0).name, "z");
  EXPECT_EQ(model.parameters.at(0).link, Link::kIdentity);
  EXPECT_EQ(config.probabilities.method, Method::kDePril);
  EXPECT_EQ(config.probabilities.steps, 1000);
  EXPECT_EQ(config.probabilities.extrapolation, Extrapolation::kAitken);
  EXPECT_EQ(config.solver.max_iterations, 1'000'000);
  EXPECT_EQ(config.inference.covariance, Covariance::kCluster);
  EXPECT_EQ(config.limits.min_rows, 5'000'000'000U);
  EXPECT_EQ(config.memory_limit, size_t{1536} << 20);
  EXPECT_FALSE(config.report);

  JobSpec copy = config;
  for (const Option& option : BindOptions(copy)) {
    // That one excludes model.censored.
    EXPECT_EQ(option.write().kind == Setting::Kind::kNull, option.key == "inference.test_bootstrap")
        << option.key;
  }
  EXPECT_EQ(Resolved(ConfigFromSettings(ResolvedSettings(config))), Resolved(config));
}

TEST_F(ConfigTest, MistakesAreNamedWithTheirLine) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"  exposur: e", "line 6: unknown key 'model.exposur'; did you mean 'exposure'?"},
      {"exposure: e", "'exposure' belongs under 'model:'"},
      {"model.weights: w", "'weights' belongs under 'model:'"},
      {"  threads: 2", "belongs at the top level"},
      {"  family: gamma", "line 6: duplicate key 'family', first on line 4"},
      {"data: {path: b.csv}", "duplicate key 'data'"},
      {"  fixed: {shape: 1, shape: 2}", "duplicate key 'shape'"},
      {"  process: equilibrum", "did you mean 'equilibrium'?"},
      {"  censor_at: 2.5",
       "model.censor_at must be a whole number from 1 to 4503599627370496, not '2.5'"},
      {"  censor_at: 0x10", "not '0x10'"},
      {"  fixed: {shape: 1,5}", "model.fixed.5 must be a number, not nothing"},
      {"  fixed: {shape: .nan}", "must be a number"},
      {"  fixed: {shape: inf}", "must be a number"},
      {"  exposure: -1", "must be a number above 0"},
      {"  weights: [a, b]", "not a list"},
      {"  ancillary: {shape: ~}", "not nothing"},
      {"  zero_truncated: maybe", "must be true or false"},
      {"\tweights: w", "line 6: a tab indents"},
      {"  weights:\u00A0w", "line 6: it holds a no-break space"},
      {"  weights: “w”", "curly quotes"},
      {"  weights: poids_\xE9", "not UTF-8"},
      {"  weights: !w x", "as a tag"},
      {"  weights: *.w", "in quotes"},
      {"    weights: w", "line 6: bad YAML"},
      {"output: \"out\nthreads: 2\n", "never closed"},
      {"---\nreport: false", "line 7: a second YAML document"},
      {"  exposure:\n  weights: w", "line 6: model.exposure has no value"},
      {"solver: 5", "solver must be a map"},
      {"inference: {covariance: cluster}", "needs inference.cluster"},
      {"limits: {max_drift: 3}", "needs solver.warm_start"},
      {"memory_limit: 256", "at least 16M"},
      {"memory_limit: 256 parsecs", "at least 16M"},
      {"threads: 0", "from 1 to"},
      {"a: &a [*a]", "refers to the value that holds it"},
      {"  parameters: {k: {strat: 1}}", "did you mean 'start'?"},
  };
  for (const auto& [line, message] : cases) EXPECT_THAT(Refusal(kBase + line), HasSubstr(message));
  EXPECT_THAT(Refusal(""), HasSubstr("job.yaml: data.path is required"));
  EXPECT_THAT(Refusal("a,b\n1,2\n"), HasSubstr("a config must be a map"));
  EXPECT_THAT(Refusal(","), HasSubstr("bad YAML"));
  EXPECT_THAT(Refusal("\x89HDF\r\n\x1A\n"), HasSubstr("control character"));
}

TEST_F(ConfigTest, MergeKeysAreApplied) {
  const JobSpec config = Read(
      "common: &common {family: gamma, weights: w}\nmore: &more {weights: v, censored: c}\n"
      "data: {path: a.csv}\nmodel:\n  family: burr\n  <<: [*common, *more]\n  formula: y ~ 1\n");
  EXPECT_EQ(config.model.family, "burr");
  EXPECT_EQ(config.model.weights, "w");
  EXPECT_EQ(config.model.censored, "c");
  EXPECT_THAT(Refusal(kBase + "unused: &u {a: 1}"), HasSubstr("unknown key 'unused'"));
}

TEST_F(ConfigTest, EveryWayOfSavingGivesTheSameConfig) {
  const std::vector<std::string> expected = Resolved(Read(kBase));
  const auto each = [](const std::string& before, const std::string& after,
                       const std::string& end) {
    std::string text;
    for (const char c : kBase) {
      for (const char saved : c == '\n' ? end : std::string(1, c)) {
        text.append(before).append(1, saved).append(after);
      }
    }
    return text;
  };
  const std::string zero(1, '\0');
  const std::vector<std::string> texts = {"\xEF\xBB\xBF" + kBase,
                                          each("", "", "\r\n"),
                                          each("", "", "\r"),
                                          each("", "", " \t\n\t\n"),
                                          "\xFF\xFE" + each("", zero, "\r\n"),
                                          "\xFE\xFF" + each(zero, "", "\n"),
                                          each("", zero, "\n"),
                                          each("", zero + zero + zero, "\n"),
                                          "---\n" + kBase + "...\n",
                                          kBase + "---\n",
                                          "# caf\xE9\n" + kBase,
                                          kBase + "solver:\nthreads: null # é\nreport: ~"};
  for (const std::string& text : texts) {
    EXPECT_EQ(Resolved(Read(text)), expected) << text;
  }
}

TEST_F(ConfigTest, LimitsAreEnforced) {
  EXPECT_THAT(Refusal(kBase + std::string(kMaxConfigBytes, '#')), HasSubstr("limit of 4 MiB"));
  EXPECT_THAT(Refusal("a: " + std::string(5000, '[')), HasSubstr("nested"));
  std::string wide = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
  std::string deep = "a0: &a0 x\n";
  for (int i = 1; i < 30; ++i) {
    wide += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n", i, i - 1);
    deep += fmt::format("a{0}: &a{0} [*a{1}]\n", i, i - 1);
  }
  EXPECT_THAT(Refusal(wide), HasSubstr("aliases expanded"));
  EXPECT_THAT(Refusal(deep), HasSubstr("nested"));
}

TEST_F(ConfigTest, SetReplacesAddsAndRemoves) {
  const JobSpec config = Read(
      kBase + "  weights: w\n  ancillary: {shape: ~ a, k: ~ b}\n",
      {"model.family=gamma", "model.weights=null", "model.ancillary.k=null", "data.path=*.h5",
       "model.fixed.first.scale=2", "model.first={scale: ~ z}", "data.where=!a & b == \"x: y\"",
       "model.start.scale:ns(x, df = 2)1=0.5", "model.parameters.k.start=3", "output=here"});
  EXPECT_EQ(config.model.family, "gamma");
  EXPECT_EQ(config.model.weights, "");
  EXPECT_THAT(config.model.ancillary, ElementsAre(Pair("shape", "~ a")));
  EXPECT_THAT(config.model.fixed, ElementsAre(Pair("first.scale", 2)));
  EXPECT_THAT(config.model.first, ElementsAre(Pair("scale", "~ z")));
  EXPECT_THAT(config.model.start, ElementsAre(Pair("scale:ns(x, df = 2)1", 0.5)));
  EXPECT_EQ(config.model.parameters.at(0).start, 3);
  EXPECT_EQ(config.data.where, "!a & b == \"x: y\"");
  EXPECT_THAT(config.data.paths, ElementsAre("*.h5"));
  EXPECT_EQ(config.output, "here");
  EXPECT_THAT(Refusal(kBase, {"model.famly=gamma"}), HasSubstr("--set: unknown key 'model.famly'"));
  EXPECT_THAT(Refusal(kBase, {"model.wieghts=null"}), HasSubstr("did you mean 'weights'?"));
  EXPECT_THAT(Refusal(kBase, {"family=gamma"}), HasSubstr("did you mean 'model.family'?"));
  EXPECT_THAT(Refusal(kBase, {"model.threads=2"}), HasSubstr("did you mean 'threads'?"));
  EXPECT_THAT(Refusal(kBase, {"model.family.x=1"}), HasSubstr("is not a map"));
  EXPECT_THAT(Refusal(kBase, {"model.family"}), HasSubstr("KEY=VALUE"));
}

TEST_F(ConfigTest, IdleSettingsAreNamed) {
  EXPECT_THAT(IdleSettings(Read(kBase)), testing::IsEmpty());
  EXPECT_THAT(IdleSettings(Read(kBase + "inference: {covariance: hessian, cluster: c}\n"
                                        "probabilities: {method: curves, steps: 8}")),
              ElementsAre(HasSubstr("inference.cluster"), HasSubstr("probabilities.steps")));
}

// The tables of keys in docs/config.md.
std::string OptionsAsMarkdown() {
  JobSpec defaults;
  std::string text;
  std::string heading;
  for (const Option& option : BindOptions(defaults)) {
    const size_t dot = option.key.find('.');
    const std::string section = dot == std::string::npos ? "Top level" : option.key.substr(0, dot);
    if (section != heading) {
      heading = section;
      text += fmt::format("\n### {}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n",
                          heading);
    }
    // A default path is relative to the config, but is written as absolute.
    std::string value = std::filesystem::path(option.write().text).filename();
    if (!value.empty()) value = fmt::format("`{}`", value);
    text += fmt::format("| `{}` | {} | {} | {} |\n", option.key.substr(dot + 1), option.type,
                        option.required ? "required" : value, option.description);
  }
  return text;
}

// With RENEWFIT_UPDATE_DOCS set, this rewrites the tables.
TEST(ConfigManual, ListsEveryKeyAsDeclared) {
  const std::filesystem::path page = test::SourcePath("docs/config.md");
  const std::string text = test::ReadFile(page);
  const std::string heading = "\n## Keys\n";
  ASSERT_THAT(text, HasSubstr(heading));
  const std::string expected = text.substr(0, text.find(heading)) + heading + OptionsAsMarkdown();
  if (std::getenv("RENEWFIT_UPDATE_DOCS") != nullptr) std::ofstream(page) << expected;
  EXPECT_EQ(test::ReadFile(page), expected) << "run this test with RENEWFIT_UPDATE_DOCS=1";
}

}  // namespace
}  // namespace renewfit
