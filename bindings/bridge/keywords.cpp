#include "bindings/bridge/keywords.h"

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "io/config/config.h"
#include "io/config/options.h"

namespace renewfit::bridge {
namespace {

std::string WithoutSection(const std::string& key) { return key.substr(key.find('.') + 1); }

class KeywordReader {
 public:
  explicit KeywordReader(std::span<const std::string> allowed) {
    JobSpec unused;
    for (const Option& option : BindOptions(unused)) {
      const auto starts = [&](const std::string& start) { return option.key.starts_with(start); };
      if (option.key != "data.path" && std::ranges::any_of(allowed, starts))
        keys_.push_back(option.key);
    }
  }

  Setting Read(const JsonField& keywords) && {
    for (const Setting& keyword : keywords.AsSetting().children) {
      if (!IsSection(keyword.key) || keyword.kind != Setting::Kind::kMap) {
        Set(KeyOf(keyword.key), keyword);
        continue;
      }
      for (const Setting& entry : keyword.children)
        Set(KeyOf(keyword.key + "." + entry.key), entry);
    }
    return std::move(root_);
  }

 private:
  bool IsSection(const std::string& name) const {
    return std::ranges::any_of(keys_, [&](const auto& key) { return key.starts_with(name + "."); });
  }

  std::string KeyOf(const std::string& keyword) const {
    if (std::ranges::count(keys_, keyword) > 0) return keyword;
    std::vector<std::string> names, matches;
    for (const std::string& key : keys_) {
      names.push_back(WithoutSection(key));
      if (names.back() == keyword) matches.push_back(key);
    }
    if (matches.size() == 1) return matches[0];
    if (matches.size() > 1) {
      throw ConfigError(
          fmt::format("{} may mean {}", QuoteLabel(keyword), fmt::join(matches, " or ")));
    }
    if (keyword == "offset")
      throw ConfigError("give the time at risk as exposure, or put offset(x) in the formula");
    const std::string hint = Suggest(WithoutSection(keyword), names);
    throw ConfigError(
        fmt::format("unknown argument {}{}", QuoteLabel(keyword), hint.ends_with('?') ? hint : ""));
  }

  void Set(const std::string& key, const Setting& value) {
    if (value.kind == Setting::Kind::kNull) return;
    const size_t dot = key.find('.');
    Setting& section = dot == std::string::npos ? root_ : root_.Entry(key.substr(0, dot));
    if (section.Find(WithoutSection(key)) != nullptr)
      throw ConfigError(fmt::format("{} is given twice", key));
    section.Set(WithoutSection(key), value);
  }

  std::vector<std::string> keys_;
  Setting root_;
};

// Text is always quoted, so that no reader takes it for anything else.
void Emit(const Setting& setting, YAML::Emitter& out) {
  if (setting.kind == Setting::Kind::kMap) {
    out << YAML::BeginMap;
    for (const Setting& entry : setting.children) Emit(entry, out << entry.key);
    out << YAML::EndMap;
  } else if (setting.kind == Setting::Kind::kList) {
    out << YAML::Flow << YAML::BeginSeq;
    for (const Setting& item : setting.children) Emit(item, out);
    out << YAML::EndSeq;
  } else if (setting.kind == Setting::Kind::kNull) {
    out << YAML::Null;
  } else {
    out << (setting.quoted ? YAML::DoubleQuoted : YAML::Auto) << setting.text;
  }
}

// Removes the entries of `map` that `defaults` has too, down to `depth` levels.
void DropDefaults(Setting& map, const Setting& defaults, int depth) {
  for (Setting& entry : map.children) {
    const Setting* usual = defaults.Find(entry.key);
    if (usual == nullptr) continue;
    if (SettingToJson(entry) == SettingToJson(*usual)) {
      entry.key.clear();
    } else if (depth > 1) {
      DropDefaults(entry, *usual, depth - 1);
    }
  }
  std::erase_if(map.children, [](const Setting& entry) { return entry.key.empty(); });
}

}  // namespace

JobSpec SpecOfKeywords(const JsonField& keywords) {
  return ConfigFromSettings(KeywordReader(std::vector<std::string>{""}).Read(keywords), false);
}

JobSpec SpecOfKeywords(const JsonField& keywords, std::span<const std::string> allowed) {
  Setting root = KeywordReader(allowed).Read(keywords);
  Setting& model = root.Entry("model");
  model.Set("formula", Setting::Text("count ~ 1"));
  if (model.Find("family") == nullptr) model.Set("family", Setting::Text("poisson"));
  return ConfigFromSettings(root, false);
}

std::string FormatJob(const JobSpec& spec, const std::filesystem::path& folder) {
  JobSpec defaults;
  defaults.output = spec.output;  // The results then go beside the job.
  Setting root = ResolvedSettings(spec);
  DropDefaults(root, ResolvedSettings(defaults), 2);
  for (Setting& path : root.Entry("data").Entry("path").children) {
    const std::string relative = std::filesystem::path(path.text).lexically_relative(folder);
    if (!relative.starts_with("..")) path.text = relative;
  }
  YAML::Emitter out;
  Emit(root, out);
  return std::string(out.c_str()) + '\n';
}

}  // namespace renewfit::bridge
