#include "io/config/config.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "io/config/options.h"
#include "io/config/values.h"
#include "io/config/yaml.h"
#include "io/system/files.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

// The value at a dotted key, unless it is absent or null.
const Setting* ValueAt(const Setting& root, std::string_view key) {
  const size_t dot = key.find('.');
  const Setting* found = root.Find(key.substr(0, dot));
  if (found == nullptr || found->kind == Setting::Kind::kNull) return nullptr;
  return dot == std::string_view::npos ? found : ValueAt(*found, key.substr(dot + 1));
}

// The names that may follow `prefix`, which is empty or a section and a dot.
std::vector<std::string> NamesUnder(std::span<const Option> options, std::string_view prefix) {
  std::vector<std::string> names;
  for (const Option& option : options) {
    if (!option.key.starts_with(prefix)) continue;
    const std::string rest = option.key.substr(prefix.size());
    const std::string name = rest.substr(0, rest.find('.'));
    if (names.empty() || names.back() != name) names.push_back(name);
  }
  return names;
}

std::string HintForKey(std::span<const Option> options, const Setting& entry,
                       std::span<const std::string> siblings) {
  const std::string& name = entry.key;
  for (const Option& option : options) {
    const size_t dot = option.key.find('.');
    const std::string last = option.key.substr(dot + 1);
    if (name != option.key && name != last) continue;
    if (entry.line == 0) return fmt::format("; did you mean '{}'?", option.key);
    if (dot == std::string::npos) return "; it belongs at the top level, without indentation";
    return fmt::format("; '{}' belongs under '{}:', indented", last, option.key.substr(0, dot));
  }
  if (name.find(':') != std::string::npos) return "; a colon needs a space after it";
  return Suggest(name, siblings);
}

void CheckKeys(const Setting& map, const std::string& prefix, std::span<const Option> options) {
  const std::vector<std::string> known = NamesUnder(options, prefix);
  if (map.kind != Setting::Kind::kMap && map.kind != Setting::Kind::kNull) {
    RefuseValue(map, prefix.empty() ? "a config" : map.key,
                "a map of 'key: value' lines, with a space after each colon");
  }
  for (const Setting& entry : map.children) {
    const std::string key = prefix + entry.key;
    if (std::ranges::find(known, entry.key) == known.end()) {
      if (entry.aliased) continue;
      entry.Refuse(
          fmt::format("unknown key {}{}", QuoteForMessage(key), HintForKey(options, entry, known)));
    }
    if (!NamesUnder(options, key + ".").empty()) {
      CheckKeys(entry, key + ".", options);
    } else if (entry.kind == Setting::Kind::kNull && entry.text.empty() && entry.line > 0) {
      entry.Refuse(fmt::format("{} has no value; give one, or write null for the default", key));
    }
  }
}

void CheckCombinations(const Setting& root, const JobSpec& config) {
  const auto require = [&](const char* key, bool met, const char* other) {
    const Setting* value = ValueAt(root, key);
    if (value != nullptr && !met) value->Refuse(fmt::format("{} needs {}", key, other));
  };
  require("data.path", !config.data.paths.empty(), "at least one file");
  require("inference.covariance",
          config.inference.covariance != Covariance::kCluster || !config.inference.cluster.empty(),
          "inference.cluster, the column that forms the clusters");
  const InferenceOptions& inference = config.inference;
  const bool drawable = config.model.censored.empty();
  require("inference.covariance",
          inference.covariance != Covariance::kQuasi || (drawable && !config.model.censor_at),
          "counts without censoring for 'quasi', since a censored count has no Pearson residual");
  require(
      "inference.bootstrap",
      drawable || !inference.bootstrap || inference.bootstrap->type == BootstrapType::kCase,
      "'type: case' with model.censored, which does not say where new counts would be censored");
  require("inference.test_bootstrap", drawable,
          "a model without model.censored, which does not say where new counts would be censored");
  require("inference.bootstrap",
          inference.second_cluster.empty() || inference.covariance != Covariance::kCluster ||
              !inference.bootstrap || inference.bootstrap->type != BootstrapType::kCase,
          "one column in inference.cluster, since it draws whole clusters");
  const bool sampled = config.model.has_sampling_weights();
  require("model.weights_kind", !sampled || !config.model.weights.empty(), "model.weights");
  require(
      "inference.covariance",
      !sampled || inference.covariance == Covariance::kSandwich ||
          inference.covariance == Covariance::kCluster,
      "to be 'sandwich' or 'cluster' with sampling weights, whose scale would change any other");
  require("inference.bootstrap",
          !sampled || !inference.bootstrap || inference.bootstrap->type == BootstrapType::kCase,
          "'type: case' with sampling weights, since the model does not say how rows were sampled");
  require("inference.test_bootstrap", !sampled,
          "frequency weights, since sampling weights give no likelihood-ratio test");
  require("inference.test_bootstrap", inference.tests.value_or(true), "'tests: true'");
  for (const char* key : {"limits.max_drift", "limits.max_row_change"}) {
    require(key, !config.solver.warm_start.empty(), "solver.warm_start, the model to compare with");
  }
}

// The keys that a dotted key passes through. Those of a map, as in `model.fixed.first.scale`, may
// have dots of their own.
std::vector<std::string> SplitKey(std::string key, std::span<const Option> options) {
  std::vector<std::string> path;
  std::string prefix;
  for (size_t dot = key.find('.'); dot != std::string::npos; dot = key.find('.')) {
    path.push_back(key.substr(0, dot));
    key.erase(0, dot + 1);
    prefix += path.back();
    const auto option = std::ranges::find(options, prefix, &Option::key);
    if ((option != options.end() && !option->holds_maps) || path.size() == kMaxConfigDepth) break;
    prefix += '.';
  }
  path.push_back(key);
  return path;
}

void ApplyOverride(const Override& change, std::span<const Option> options, Setting& root) {
  const auto source = std::make_shared<const SettingSource>(SettingSource{.name = change.flag});
  Setting value{.kind = Setting::Kind::kScalar, .text = change.value, .source = source};
  const bool remove = !change.verbatim && (change.value == "null" || change.value == "~");
  if (!change.verbatim && change.value.find_first_of("[{\"'") == 0) {
    value = ParseYaml(change.value, source);
  }
  const std::vector<std::string> path = SplitKey(change.key, options);
  Setting* place = &root;
  for (const std::string& name : path) {
    if (place->kind != Setting::Kind::kMap && place->kind != Setting::Kind::kNull) {
      value.Refuse(fmt::format("cannot set {}, since '{}' is not a map", change.key, place->key));
    }
    if (remove && &name == &path.back() && place->Find(name) != nullptr) {
      std::erase_if(place->children, [&](const Setting& entry) { return entry.key == name; });
      return;
    }
    place = &place->Entry(name);
    if (!place->source) place->source = source;
  }
  value.key = path.back();
  if (!remove) *place = std::move(value);
}

// Messages call the file `what`.
Setting ReadYamlFile(const std::filesystem::path& file, std::string_view what) {
  return ParseYaml(ReadSmallFile(file, what, kMaxConfigBytes),
                   std::make_shared<const SettingSource>(
                       SettingSource{.name = file, .folder = file.parent_path(), .is_file = true}));
}

}  // namespace

Override ParseAssignment(const std::string& assignment) {
  // A coefficient's name may hold an equals sign, inside parentheses.
  int depth = 0;
  for (size_t i = 0; i < assignment.size(); ++i) {
    depth += static_cast<int>(assignment[i] == '(') - static_cast<int>(assignment[i] == ')');
    if (assignment[i] != '=' || depth > 0 || i == 0) continue;
    const size_t value = std::min(assignment.find_first_not_of(' ', i + 1), assignment.size());
    return {"--set", assignment.substr(0, assignment.find_last_not_of(' ', i - 1) + 1),
            assignment.substr(value)};
  }
  throw ConfigError(fmt::format("--set needs KEY=VALUE, not {}", QuoteForMessage(assignment)));
}

JobSpec ConfigFromSettings(const Setting& root, bool needs_path) {
  JobSpec config;
  if (root.source) config.output = root.source->folder / config.output;
  const std::vector<Option> options = BindOptions(config);
  CheckKeys(root, "", options);
  for (const Option& option : options) {
    if (const Setting* value = ValueAt(root, option.key)) {
      option.read(*value);
    } else if (option.required && (needs_path || option.key != "data.path")) {
      root.Refuse(fmt::format("{} is required: {}", option.key, option.type));
    }
  }
  if (!config.model.subject.empty() && ValueAt(root, "model.frailty") == nullptr) {
    config.model.frailty = Frailty::kGamma;
  }
  if (ValueAt(root, "inference.covariance") == nullptr) {
    if (config.model.has_sampling_weights()) config.inference.covariance = Covariance::kSandwich;
    if (!config.inference.cluster.empty()) config.inference.covariance = Covariance::kCluster;
  }
  CheckCombinations(root, config);
  return config;
}

JobSpec ReadConfig(const std::filesystem::path& file, std::span<const Override> overrides) {
  Setting root = ReadYamlFile(file, "config");
  JobSpec unused;
  const std::vector<Option> options = BindOptions(unused);
  if (root.kind != Setting::Kind::kMap) CheckKeys(root, "", options);
  for (const Override& change : overrides) ApplyOverride(change, options, root);
  return ConfigFromSettings(root);
}

Setting ResolvedSettings(const JobSpec& config) {
  JobSpec copy = config;
  Setting root;
  for (const Option& option : BindOptions(copy)) {
    Setting value = option.write();
    if (value.kind == Setting::Kind::kNull) continue;
    const size_t dot = option.key.find('.');
    Setting& section = dot == std::string::npos ? root : root.Entry(option.key.substr(0, dot));
    section.Set(option.key.substr(dot + 1), std::move(value));
  }
  return root;
}

bool IsWrittenModel(const std::filesystem::path& file) {
  const std::string extension = Folded(file.extension().native());
  return extension == ".yaml" || extension == ".yml";
}

WrittenModel ReadWrittenModel(const std::filesystem::path& file) {
  const std::string key = "coefficients";
  Setting root = ReadYamlFile(file, "model");
  const Setting* values = root.Find(key);
  if (values == nullptr) {
    root.Refuse("a model in YAML needs 'coefficients'; a fitted one is the model.json of its fit");
  }
  WrittenModel written;
  written.coefficients = MapOf("coefficients", NumberType()).read(*values, key);
  std::erase_if(root.children, [&](const Setting& entry) { return entry.key == key; });

  written.config = ConfigFromSettings(root, false);
  written.config.data.paths.clear();
  return written;
}

}  // namespace renewfit
