#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>

#include "cli/command.h"
#include "cli/flags.h"
#include "cli/pmf/run.h"
#include "engine/base/errors.h"
#include "engine/counts/baker_kharrat/options.h"
#include "io/config/values.h"

namespace renewfit {
namespace {

constexpr std::string_view kMonteCarlo = "montecarlo";
constexpr std::string_view kFirstWaitPrefix = "first.";

// Numbers stay text here, so that one reader gives all of them the same rules and messages.
struct PmfArguments {
  std::string family;
  std::string survival;
  std::string first_family;
  std::vector<std::string> parameters;  // NAME=VALUE
  std::string process = "ordinary";
  bool zero_truncated = false;
  std::string time = "1";
  std::optional<std::string> max_count, counts;
  std::string method = "curves";
  std::optional<std::string> steps, extrapolation, tolerance, draws, seed;
  bool diagnostics = false;
};

using NamedValues = std::vector<std::pair<std::string, double>>;

std::string_view TrimSpaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

// Values follow the rules of a config, and get its messages.
template <typename T>
T ReadOption(const std::string& option, std::string_view text, const ValueType<T>& type) {
  return type.read(Setting::Literal(std::string(TrimSpaces(text))), option);
}

int64_t ReadWhole(const std::string& option, std::string_view text, int64_t least, int64_t most) {
  return static_cast<int64_t>(ReadOption(option, text, WholeType(least, most)));
}

size_t ReadChoice(const std::string& option, std::string_view text,
                  std::span<const std::string> names) {
  return ReadOption(option, text, PositionType({names.begin(), names.end()}));
}

std::vector<int> ReadCounts(const PmfArguments& arguments) {
  if (arguments.max_count.has_value() == arguments.counts.has_value()) {
    throw ConfigError("give either --max-count M or --counts 0,3,90");
  }
  std::vector<int> counts;
  if (arguments.max_count) {
    counts.resize(ReadWhole("--max-count", *arguments.max_count, 0, kMaxCount) + 1);
    std::iota(counts.begin(), counts.end(), 0);
    return counts;
  }
  const std::string_view list = *arguments.counts;
  for (size_t begin = 0; begin <= list.size();) {
    const size_t end = std::min(list.find(',', begin), list.size());
    counts.push_back(ReadWhole("--counts", list.substr(begin, end - begin), 0, kMaxCount));
    begin = end + 1;
  }
  return counts;
}

NamedValues ReadNamedValues(std::span<const std::string> words) {
  NamedValues values;
  for (const std::string& word : words) {
    const size_t equals = word.find('=');
    if (equals == std::string::npos) {
      throw ConfigError(fmt::format("--param: '{}' is not of the form NAME=VALUE", word));
    }
    const std::string name{TrimSpaces(word.substr(0, equals))};
    if (std::ranges::count(values, name, &NamedValues::value_type::first) > 0) {
      throw ConfigError(fmt::format("--param: '{}' is given twice", name));
    }
    values.emplace_back(name, ReadOption("--param " + name, word.substr(equals + 1), NumberType()));
  }
  return values;
}

// The names of the parameters say whether there is a frailty, a first wait or zero inflation.
ModelSpec DescribePmfModel(const PmfArguments& arguments, const NamedValues& values) {
  const std::array<std::string, 2> processes = {"ordinary", "equilibrium"};
  ModelSpec spec{
      .family = arguments.family,
      .survival = arguments.survival,
      .first_family = arguments.first_family,
      .process = static_cast<Process>(ReadChoice("--process", arguments.process, processes)),
      .zero_truncated = arguments.zero_truncated};
  for (const auto& [name, value] : values) {
    if (name == "frailty") {
      spec.frailty = Frailty::kGamma;
    } else if (name == "zero" && spec.family != "custom") {
      spec.zero_inflation = "~ 1";
    } else if (name.starts_with(kFirstWaitPrefix)) {
      spec.first[name.substr(kFirstWaitPrefix.size())] = "~ 1";
    } else if (spec.family == "custom" && name != "rate") {
      spec.parameters.push_back({name, Link::kIdentity, value});
    }
  }
  return spec;
}

// The engine's messages name config keys; here the user has typed options.
Model ResolvePmfModel(const ModelSpec& spec) {
  static constexpr std::array<std::array<std::string_view, 2>, 10> kOptionOfKey = {{
      {"model.family", "--family"},
      {"model.first_family", "--first-family"},
      {"model.first", "--param first.NAME"},
      {"model.frailty", "--param frailty"},
      {"model.zero_inflation", "--param zero"},
      {"model.zero_truncated", "--zero-truncated"},
      {"model.survival", "--survival"},
      {"model.parameters", "--param"},
      {"'family: custom'", "--family custom"},
      {"'process: equilibrium'", "--process equilibrium"},
  }};
  if (!spec.survival.empty() && spec.family != "custom") {
    throw ConfigError("--survival needs --family custom");
  }
  try {
    return ResolveModel(spec);
  } catch (const ConfigError& error) {
    std::string message = error.what();
    for (const auto& [key, option] : kOptionOfKey) {
      if (const size_t at = message.find(key); at != std::string::npos) {
        message.replace(at, key.size(), option);
      }
    }
    throw ConfigError(message);
  }
}

std::vector<double> CanonicalParameters(const Model& model, const NamedValues& values) {
  const std::vector<std::string> names = model.ParameterNames();
  std::vector<double> canonical(names.size(), NAN);
  for (const auto& [name, value] : values) {
    const size_t index = ReadChoice("--param", name, names);
    if (model.parameters[index].positive && value <= 0) {
      throw ConfigError(fmt::format("--param {} must be a number above 0, not {}", name, value));
    }
    if (model.parameters[index].role == Role::kMixingWeight && value >= 1) {
      throw ConfigError(fmt::format("--param {} must be a chance below 1, not {}", name, value));
    }
    canonical[index] = model.parameters[index].ToCanonical(value);
  }
  for (size_t i = 0; i < names.size(); ++i) {
    if (std::isnan(canonical[i])) {
      throw ConfigError(fmt::format("--param {}=VALUE is missing; this {} model needs {}", names[i],
                                    model.spec.family, fmt::join(names, ", ")));
    }
  }
  return canonical;
}

void ReadMethod(const PmfArguments& arguments, PmfRequest& request) {
  std::vector<std::string> methods(MethodNames().begin(), MethodNames().end());
  methods.emplace_back(kMonteCarlo);
  const size_t method = ReadChoice("--method", arguments.method, methods);
  ProbabilityOptions& options = request.options;
  if (arguments.steps) options.steps = ReadWhole("--steps", *arguments.steps, 1, kMaxSteps);
  if (arguments.extrapolation) {
    options.extrapolation = static_cast<Extrapolation>(
        ReadChoice("--extrapolation", *arguments.extrapolation, ExtrapolationNames()));
  }
  if (arguments.tolerance)
    options.tolerance = ReadOption("--tolerance", *arguments.tolerance, NumberType(0));
  // A double holds every whole number up to here.
  constexpr int64_t kMostExact = (int64_t{1} << 53) - 1;
  MonteCarloOptions drawing;
  if (arguments.draws) drawing.draws = ReadWhole("--draws", *arguments.draws, 1, 1'000'000'000'000);
  if (arguments.seed) drawing.seed = ReadWhole("--seed", *arguments.seed, 0, kMostExact);
  if (arguments.method == kMonteCarlo) {
    request.monte_carlo = drawing;
  } else {
    options.method = static_cast<Method>(method);
  }
}

void WarnOfUnusedOptions(const PmfArguments& arguments, PmfRequest& request) {
  const auto check = [&](std::string_view option, bool given, bool used) {
    if (!given || used) return;
    request.warnings.push_back(
        fmt::format("{} has no effect on the {} method", option, arguments.method));
  };
  const bool grid = UsesGrid(request.options.method);
  const bool tunable = grid || request.options.method == Method::kSeries;
  check("--steps", arguments.steps.has_value(), grid);
  check("--extrapolation", arguments.extrapolation.has_value(), tunable);
  check("--tolerance", arguments.tolerance.has_value(), tunable);
  check("--draws", arguments.draws.has_value(), request.monte_carlo.has_value());
  check("--seed", arguments.seed.has_value(), request.monte_carlo.has_value());
}

// Throws ConfigError, naming the option.
PmfRequest ReadPmfRequest(const PmfArguments& arguments) {
  const NamedValues values = ReadNamedValues(arguments.parameters);
  PmfRequest request{.model = ResolvePmfModel(DescribePmfModel(arguments, values))};
  request.parameters = CanonicalParameters(request.model, values);
  request.time = ReadOption("--time", arguments.time, NumberType(0));
  request.counts = ReadCounts(arguments);
  ReadMethod(arguments, request);
  WarnOfUnusedOptions(arguments, request);
  return request;
}

}  // namespace

Command AddPmfCommand(CLI::App& app) {
  CLI::App* parser = app.add_subcommand("pmf", "Print count probabilities at given parameters");
  const auto arguments = std::make_shared<PmfArguments>();
  const auto add = [&](const char* name, const char* type, auto& text, const char* help) {
    return AddFlag(
        *parser, name, type, [&text](const std::string& value) { text = value; }, help);
  };
  add("--family", "NAME", arguments->family,
      "poisson, negbin, negbin1, weibull, gamma, gengamma, lognormal, burr or custom")
      ->required();
  parser
      ->add_option(
          "--param", arguments->parameters,
          "Once for each parameter, on its natural scale; first.NAME gives the first wait its own, "
          "frailty is the variance of a gamma frailty, and zero is the chance of a structural zero")
      ->type_name("NAME=VALUE");
  add("--time", "T", arguments->time, "The exposure; 1 by default");
  add("--max-count", "M", arguments->max_count, "Print the counts from 0 to M");
  add("--counts", "LIST", arguments->counts, "Print these counts, such as 0,3,90");
  add("--survival", "FORMULA", arguments->survival,
      "The survival function of a custom family, in t and its parameters");
  add("--first-family", "NAME", arguments->first_family, "Another family for the first wait");
  add("--process", "NAME", arguments->process, "ordinary (the default) or equilibrium");
  parser->add_flag("--zero-truncated", arguments->zero_truncated,
                   "Condition on at least one event");
  add("--method", "NAME", arguments->method,
      "curves (the default), auto, depril, direct, chain, series or montecarlo");
  add("--steps", "N", arguments->steps,
      "The finest grid of depril, direct and chain; by default from the tolerance");
  add("--extrapolation", "NAME", arguments->extrapolation,
      "none, richardson (the default), richardson3 or aitken; none also makes the series plain");
  add("--tolerance", "E", arguments->tolerance,
      "The error allowed in a log probability, over max(1, |log|); 1e-6 by default");
  add("--draws", "N", arguments->draws, "The counts that montecarlo draws; 1e6 by default");
  add("--seed", "N", arguments->seed, "The seed of montecarlo; 1 by default");
  parser->add_flag("--diagnostics", arguments->diagnostics,
                   "Add the columns method, steps, error and order");
  parser->footer(
      "Example: renewfit pmf --family weibull --param scale=2.6 --param shape=1.1 --max-count 10");
  return {parser, [arguments] {
            PrintProbabilities(ReadPmfRequest(*arguments), arguments->diagnostics);
            return kExitDone;
          }};
}

}  // namespace renewfit
