#include "io/config/options.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/counts/baker_kharrat/options.h"
#include "engine/waits/link.h"
#include "io/config/values.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

using Options = std::vector<Option>;

template <typename T>
Option& Declare(Options& options, const char* key, T& field, const ValueType<T>& type,
                const char* description) {
  // An empty field is unset, whatever its type would write.
  return options.emplace_back(
      Option{key, type.description, description,
             [&field, key, read = type.read](const Setting& value) { field = read(value, key); },
             [&field, write = type.write] {
               if constexpr (requires { field.empty(); }) {
                 if (field.empty()) return Setting();
               }
               return write(field);
             }});
}

ValueType<int> IntType(int least, int most) { return As<int>(WholeType(least, most)); }
ValueType<int64_t> CountType(int least) {
  return As<int64_t>(WholeType(least, kMaxClosedFormCount));
}
ValueType<std::string> ColumnType() { return TextType("a column"); }
ValueType<Link> LinkType() { return ChoiceType<Link>(LinkNames()); }

// 0 stands for unset.
ValueType<int> LineType() {
  ValueType<int> type = IntType(1, 1'000'000);
  type.write = [write = type.write](int line) { return line > 0 ? write(line) : Setting(); };
  return type;
}

CustomParameter ReadCustomParameter(const Setting& entry, const std::string& key) {
  CustomParameter parameter{.name = entry.key};
  RequireKnownKeys(entry, key, std::vector<std::string>{"link", "start"});
  if (const Setting* link = entry.Find("link"))
    parameter.link = LinkType().read(*link, key + ".link");
  if (const Setting* start = entry.Find("start")) {
    parameter.start = NumberType().read(*start, key + ".start");
  }
  return parameter;
}

// The order of the entries is that of the coefficients.
ValueType<std::vector<CustomParameter>> CustomParametersType() {
  constexpr const char* kDescription = "a map from name to {link, start}";
  return {kDescription,
          [](const Setting& map, const std::string& key) {
            if (map.kind != Setting::Kind::kMap) RefuseValue(map, key, kDescription);
            std::vector<CustomParameter> parameters;
            for (const Setting& entry : map.children) {
              parameters.push_back(ReadCustomParameter(entry, key + "." + entry.key));
            }
            return parameters;
          },
          [](const std::vector<CustomParameter>& parameters) {
            Setting map;
            for (const CustomParameter& parameter : parameters) {
              map.Entry(parameter.name).Set("link", LinkType().write(parameter.link));
              map.Entry(parameter.name).Set("start", NumberType().write(parameter.start));
            }
            return map;
          }};
}

// One key fills either of two fields.
Option ExposureOption(ModelSpec& model) {
  constexpr const char* kKey = "model.exposure";
  constexpr const char* kType = "a column, an expression, or a number above 0";
  return {kKey, kType,
          "How long each row was observed, as in `years` or `(end - start) / 365.25`. Quote a "
          "column whose name is a number.",
          [&model](const Setting& value) {
            if (!value.quoted && ParseNumber(value.text)) {
              model.exposure = NumberType(0).read(value, kKey);
            } else {
              model.exposure_column = TextType(kType).read(value, kKey);
            }
          },
          [&model] {
            return model.exposure_column.empty() ? NumberType(0).write(model.exposure)
                                                 : Setting::Text(model.exposure_column);
          }};
}

// One family, or a list of them.
Option FamilyOption(JobSpec& config) {
  constexpr const char* kKey = "model.family";
  const auto type = ListOf(TextType("a family"));
  return {kKey,
          type.description,
          "The law of the waits: `poisson`, `negbin`, `negbin1`, `weibull`, `gamma`, `gengamma`, "
          "`lognormal`, `burr` or `custom`. Those of a list are all fitted and ranked.",
          [&config, type](const Setting& value) {
            const std::vector<std::string> names = type.read(value, kKey);
            if (names.empty()) value.Refuse("model.family needs at least one family");
            for (const std::string& name : names) {
              if (std::ranges::count(names, name) == 1) continue;
              value.Refuse(fmt::format("model.family lists {} twice", QuoteForMessage(name)));
            }
            config.model.family = names[0];
            if (names.size() > 1) config.families = names;
          },
          [&config, type] {
            return config.families.empty() ? TextType("").write(config.model.family)
                                           : type.write(config.families);
          },
          true};
}

ValueType<uint64_t> SeedType() { return As<uint64_t>(WholeType(0, 1'000'000'000'000'000)); }

ValueType<BootstrapOptions> BootstrapOptionsType(bool typed) {
  std::vector<std::string> keys = {"replicates", "seed"};
  if (typed) keys.emplace_back("type");
  const auto count = IntType(2, 1'000'000);
  const auto type = ChoiceType<BootstrapType>(BootstrapTypeNames());
  return {fmt::format("{{{}}}", fmt::join(keys, ", ")),
          [=](const Setting& map, const std::string& key) {
            RequireKnownKeys(map, key, keys);
            BootstrapOptions options;
            for (const Setting& entry : map.children) {
              const std::string name = key + "." + entry.key;
              if (entry.key == "replicates") options.replicates = count.read(entry, name);
              if (entry.key == "seed") options.seed = SeedType().read(entry, name);
              if (entry.key == "type") options.type = type.read(entry, name);
            }
            return options;
          },
          [=](const BootstrapOptions& options) {
            Setting map;
            map.Set("replicates", count.write(options.replicates));
            map.Set("seed", SeedType().write(options.seed));
            if (typed) map.Set("type", type.write(options.type));
            return map;
          }};
}

// One column, or a list of two.
Option ClusterOption(InferenceOptions& inference) {
  constexpr const char* kKey = "inference.cluster";
  const auto type = ListOf(ColumnType());
  return {kKey, "a column, or a list of two",
          "Rows with the same value form a cluster. Two columns give two-way clusters.",
          [&inference, type](const Setting& value) {
            const std::vector<std::string> names = type.read(value, kKey);
            if (names.empty() || names.size() > 2 || (names.size() == 2 && names[0] == names[1]))
              value.Refuse("inference.cluster takes one column, or two different ones");
            inference.cluster = names[0];
            if (names.size() == 2) inference.second_cluster = names[1];
          },
          [&inference, type] {
            return inference.second_cluster.empty()
                       ? ColumnType().write(inference.cluster)
                       : type.write({inference.cluster, inference.second_cluster});
          }};
}

ValueType<ElasticNet> ElasticNetType() {
  const std::vector<std::string> keys = {"alpha", "lambda", "folds", "seed"};
  const auto folds = IntType(2, 1000);
  const auto read = [=](const Setting& map, const std::string& key) {
    RequireKnownKeys(map, key, keys);
    ElasticNet net;
    for (const Setting& entry : map.children) {
      const std::string name = key + "." + entry.key;
      if (entry.key == "folds") net.folds = folds.read(entry, name);
      if (entry.key == "seed") net.seed = SeedType().read(entry, name);
      if (entry.key == "alpha") {
        net.alpha = ParseNumber(entry.text).value_or(NAN);
        if (!(net.alpha >= 0 && net.alpha <= 1)) RefuseValue(entry, name, "a number from 0 to 1");
      } else if (entry.key == "lambda" && entry.text != "cv") {
        net.lambda = ParseNumber(entry.text).value_or(NAN);
        if (!(net.lambda >= 0) || std::isinf(*net.lambda))
          RefuseValue(entry, name, "a number from 0, or cv");
      }
    }
    return net;
  };
  const auto write = [=](const ElasticNet& net) {
    Setting map;
    map.Set("alpha", NumberType().write(net.alpha));
    map.Set("lambda", net.lambda ? NumberType().write(*net.lambda) : Setting::Text("cv"));
    map.Set("folds", folds.write(net.folds));
    map.Set("seed", SeedType().write(net.seed));
    return map;
  };
  return {fmt::format("{{{}}}", fmt::join(keys, ", ")), read, write};
}

Option HoldoutOption(InferenceOptions& inference) {
  constexpr const char* kKey = "inference.holdout";
  constexpr const char* kType = "a fraction, a column or a condition";
  return {kKey, kType,
          "Rows that are kept from the fit and then scored, as in `0.2` or `year == 2024`.",
          [&inference](const Setting& value) {
            if (ParseNumber(value.text)) {
              inference.holdout_fraction = NumberType(0, 1).read(value, kKey);
            } else {
              inference.holdout_where = TextType(kType).read(value, kKey);
            }
          },
          [&inference] {
            return inference.holdout_fraction > 0
                       ? NumberType(0, 1).write(inference.holdout_fraction)
                       : TextType(kType).write(inference.holdout_where);
          }};
}

void DeclareData(Options& all, DataOptions& data) {
  Declare(
      all, "data.path", data.paths, ListOf(As<std::string>(PathType())),
      "Files in any [format](data.md), globs, or folders of Parquet, read in order as one table.")
      .required = true;
  Declare(all, "data.table", data.table, TextType("a group or dataset"),
          "Needed only where an HDF5 file holds more than one table.");
  Declare(all, "data.where", data.where, TextType("an expression"),
          "Keeps the rows where it is true, as in `expo > 0 & use == \"private\"`.");
  Declare(all, "data.missing", data.missing, ChoiceType<MissingPolicy>({"drop", "error"}),
          "What a missing value in a used column does. Dropped rows are tallied by column.");
  Declare(all, "data.missing_values", data.missing_values, OptionalOf(ListOf(RawTextType())),
          "The spellings of a missing value, in place of the usual ones. An empty cell and NaN "
          "are always missing.");
  Declare(all, "data.factors", data.factors, ListOf(ColumnType()),
          "Columns to read as labels, spelled as in the file, even if they look numeric.");
  Declare(all, "data.numeric", data.numeric, ListOf(ColumnType()),
          "Columns that must hold numbers.");
  Declare(
      all, "data.date_formats", data.date_formats, MapOf("column", TextType("a format")),
      "How a column spells its dates, as in `{start: \"%d/%m/%Y\"}`, where they do not show it.");
  Declare(all, "data.column_names", data.column_names, ListOf(TextType("a name")),
          "Names for the columns of a matrix, or of a CSV file without a header.");
  Declare(all, "data.delimiter", data.delimiter, TextType("one character, tab or space"),
          "What separates the fields of a CSV file. Found from the file if absent.");
  Declare(all, "data.decimal", data.decimal, TextType("\".\" or \",\""),
          "The decimal mark of a CSV file. Found from the file if absent.");
  Declare(all, "data.thousands", data.thousands, TextType("\",\", \".\", \"'\" or space"),
          "The mark that groups digits in a CSV file.");
  Declare(all, "data.encoding", data.encoding, TextType("a name that iconv knows"),
          "The encoding of text. Found from the file if absent.");
  Declare(all, "data.header_line", data.header_line, LineType(),
          "The line of a CSV file that holds the names. Found from the file if absent.");
}

void DeclareModel(Options& all, ModelSpec& model) {
  const auto formulas = MapOf("parameter", TextType("a one-sided formula"));
  const auto numbers = MapOf("parameter", NumberType());
  Declare(all, "model.formula", model.formula, TextType("a formula"),
          "The count and the covariates of the family's first parameter, as in R.")
      .required = true;
  all.push_back(ExposureOption(model));
  Declare(all, "model.weights", model.weights, ColumnType(),
          "A weight of 3 equals three copies of the row, unless `weights_kind` is `sampling`.");
  Declare(all, "model.weights_kind", model.weights_kind,
          OptionalOf(ChoiceType<WeightsKind>({"frequency", "sampling"})),
          "Frequencies if absent. `sampling` gives errors that do not change with the scale of the "
          "weights. Stating either ends the warning about fractions.");
  Declare(all, "model.reference", model.reference, MapOf("factor", TextType("a level")),
          "Reference levels, in place of each factor's first.");
  Declare(all, "model.ancillary", model.ancillary, formulas,
          "Covariates on the other parameters, as in `{shape: ~ fuel}`.");
  Declare(all, "model.first", model.first, formulas,
          "Makes the process modified: the first wait has its own value of these parameters, "
          "and shares the others with later waits.");
  Declare(all, "model.first_family", model.first_family, TextType("a family"),
          "Another law for the first wait, which then shares no parameter.");
  Declare(all, "model.process", model.process, ChoiceType<Process>({"ordinary", "equilibrium"}),
          "Whether observation starts at an event or at an arbitrary moment.");
  Declare(all, "model.frailty", model.frailty, ChoiceType<Frailty>({"none", "gamma"}),
          "A random multiplier of mean 1 for each row, or for each subject. The default is `gamma` "
          "when `subject` is given.");
  Declare(all, "model.subject", model.subject, ColumnType(),
          "Rows with the same value share one frailty, and stay together in holdouts, bootstraps "
          "and robust errors.");
  Declare(all, "model.censor_at", model.censor_at, OptionalOf(CountType(1)),
          "Counts from here up mean \"at least this\".");
  Declare(all, "model.censored", model.censored, ColumnType(),
          "Where it is 1 or true, the row's count means \"at least this\".");
  Declare(all, "model.zero_truncated", model.zero_truncated, BooleanType(),
          "Whether rows without events could not be observed.");
  Declare(all, "model.zero_inflation", model.zero_inflation, TextType("a one-sided formula"),
          "The logit of the chance of a structural zero, as in `~ 1` or `~ insured`.");
  Declare(all, "model.fixed", model.fixed, numbers,
          "Parameters held at a value on their natural scale.");
  Declare(all, "model.start", model.start, numbers,
          "Start values on the natural scale. A `PARAMETER:TERM` starts that coefficient instead.");
  Declare(all, "model.links", model.links, MapOf("parameter", LinkType()),
          "Links in place of the family's own.");
  Declare(all, "model.penalty", model.penalty, OptionalOf(ElasticNetType()),
          "An elastic net, as in glmnet. By default `alpha` is 1, the lasso, and `lambda` is `cv`: "
          "chosen by cross-validation in 10 folds, with seed 1.");
  Declare(all, "model.survival", model.survival, TextType("an expression"),
          "For `custom`: the survival function, in `t` and the names of `parameters`.");
  Declare(all, "model.parameters", model.parameters, CustomParametersType(),
          "For `custom`: its parameters, each with a link (`log` if absent) and a start value on "
          "the natural scale (1 if absent).")
      .holds_maps = true;
}

void DeclareProbabilities(Options& all, ProbabilityOptions& probabilities) {
  Declare(all, "probabilities.method", probabilities.method, ChoiceType<Method>(MethodNames()),
          "How count probabilities are computed. `auto` takes the fastest method that meets the "
          "tolerance.");
  Declare(
      all, "probabilities.steps", probabilities.steps, OptionalOf(IntType(1, kMaxSteps)),
      "The finest grid of `depril`, `direct` and `chain`. Chosen from the tolerance if absent.");
  Declare(all, "probabilities.extrapolation", probabilities.extrapolation,
          ChoiceType<Extrapolation>(ExtrapolationNames()),
          "How `depril`, `direct` and `chain` combine their grids.");
  Declare(all, "probabilities.tolerance", probabilities.tolerance, OptionalOf(NumberType(0, 1)),
          "The error allowed in a log probability, relative where that is beyond 1 in size. Each "
          "method has its own default.");
}

void DeclareSolver(Options& all, SolverOptions& solver) {
  Declare(all, "solver.max_iterations", solver.max_iterations, IntType(0, 1'000'000'000),
          "A fit that needs more ends as `not_converged`.");
  Declare(all, "solver.warm_start", solver.warm_start, PathType(),
          "An earlier model, or its folder, to start from and to measure drift against.");
}

void DeclareInference(Options& all, InferenceOptions& inference) {
  Declare(all, "inference.covariance", inference.covariance,
          ChoiceType<Covariance>({"hessian", "sandwich", "cluster", "quasi"}),
          "The source of standard errors. `sandwich` is HC0; `cluster` multiplies by G / (G - 1) "
          "for G clusters, and is the default when `cluster` is given; `quasi` multiplies the "
          "inverse information by the Pearson dispersion.");
  all.push_back(ClusterOption(inference));
  Declare(all, "inference.confidence_level", inference.confidence_level, NumberType(0, 1),
          "The coverage of confidence intervals.");
  Declare(all, "inference.bootstrap", inference.bootstrap, OptionalOf(BootstrapOptionsType(true)),
          "Adds bootstrap errors and intervals. By default 200 replicates, seed 1 and type `case`; "
          "the other type is `parametric`.");
  Declare(all, "inference.tests", inference.tests, OptionalOf(BooleanType()),
          "Whether to make the likelihood-ratio tests, and check frequencies on all rows. If "
          "absent, they come with the report on up to 250,000 rows.");
  Declare(all, "inference.test_bootstrap", inference.test_bootstrap,
          OptionalOf(BootstrapOptionsType(false)),
          "Adds a parametric bootstrap p-value to each likelihood-ratio test.");
  Declare(all, "inference.cells", inference.cells, ListOf(CountType(0)),
          "The count at which each cell of the frequency table starts; the last cell is open.");
  all.push_back(HoldoutOption(inference));
  Declare(all, "inference.holdout_seed", inference.holdout_seed, SeedType(),
          "Chooses the rows of a fraction.");
}

void DeclareLimits(Options& all, ResultLimits& limits) {
  Declare(all, "limits.max_drift", limits.max_drift, OptionalOf(NumberType(0)),
          "Rejects a fit in which a coefficient moved by more standard errors than this from "
          "`solver.warm_start`.");
  Declare(all, "limits.max_row_change", limits.max_row_change, OptionalOf(NumberType(0)),
          "Rejects a fit whose used rows grew or shrank by more than this fraction of those of "
          "`solver.warm_start`: 0.1 is 10%.");
  Declare(all, "limits.min_rows", limits.min_rows,
          OptionalOf(As<size_t>(WholeType(1, 1'000'000'000'000))),
          "Rejects a fit that used fewer rows.");
}

void DeclareTopLevel(Options& all, JobSpec& config) {
  Declare(all, "by", config.by, ColumnType(), "Fits one model for each value of this column.");
  Declare(all, "report", config.report, BooleanType(), "Whether to write `report.html`.");
  Declare(all, "output", config.output, PathType(), "The folder for the results.");
  Declare(all, "threads", config.threads, OptionalOf(IntType(1, 1024)),
          "If absent, as many as the affinity mask, the cgroup and Slurm allow.");
  Declare(all, "memory_limit", config.memory_limit, OptionalOf(BytesType()),
          "Resident memory to stay within; K, M, G and T are powers of 1024. If absent, what the "
          "machine, the cgroup and Slurm allow.");
}

}  // namespace

std::vector<Option> BindOptions(JobSpec& config) {
  Options all;
  DeclareData(all, config.data);
  all.push_back(FamilyOption(config));
  DeclareModel(all, config.model);
  DeclareProbabilities(all, config.probabilities);
  DeclareSolver(all, config.solver);
  DeclareInference(all, config.inference);
  DeclareLimits(all, config.limits);
  DeclareTopLevel(all, config);
  return all;
}

}  // namespace renewfit
