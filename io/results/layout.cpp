#include "io/results/layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>

#include "engine/base/errors.h"
#include "io/results/checkpoint.h"
#include "io/results/json.h"
#include "io/results/model_file.h"

namespace renewfit {
namespace {

// The files that not every job writes.
struct Extras {
  bool bootstrap = true;
  bool report = true;
  bool profiles = true;  // Come with the report, but for that of release 0.1.0.
  bool effects = true;
  bool path = true;
};

// What a job writes, in its folder and in that of each of its `families`.
std::vector<std::string> SetMembers(std::span<const std::string> families, const Extras& extras) {
  std::vector<std::string> own = {kModelFileName, kCoefficientsFileName};
  if (extras.report) own.emplace_back(kReportFileName);
  if (extras.profiles) own.insert(own.end(), {kCurvesFileName, kRelativitiesFileName});
  if (extras.effects) own.emplace_back(kEffectsFileName);
  if (extras.path) own.emplace_back(kPathFileName);
  if (extras.bootstrap) own.emplace_back(kReplicatesFileName);
  std::vector<std::string> names = own;
  for (const std::string& family : families) {
    for (const std::string& name : own) names.push_back(fmt::format("{}/{}", family, name));
  }
  return names;
}

// The files that came with the model in `folder`. Any other with a result's name is the user's own.
std::vector<std::string> EarlierSet(const std::filesystem::path& folder) {
  std::error_code absent;
  if (!std::filesystem::exists(folder / kModelFileName, absent)) return {};
  try {
    const Json document = ReadJson(folder / kModelFileName);
    const JsonField json(document);
    std::vector<std::string> families;
    if (json.Has("comparison")) {
      for (const JsonField& model : json["comparison"]["models"].Items()) {
        const JsonField field = model["name"];
        const std::string& name = field.Text();
        const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0; };
        if (name.empty() || !std::ranges::all_of(name, is_plain)) field.Refuse("a family");
        families.push_back(name);
      }
    }
    const bool report = json["config"]["report"].json() != false;
    return SetMembers(families, {json.Has("bootstrap"), report, report && document.contains("gini"),
                                 json["design"].Has("groupings"),
                                 json.Has("penalty") && json["penalty"].Has("path")});
  } catch (const ConfigError&) {
    return SetMembers({}, {.bootstrap = false, .profiles = false, .effects = false, .path = false});
  }
}

}  // namespace

std::vector<std::string> ResultNames(std::span<const std::string> families) {
  std::vector<std::string> names = {kCheckpointFileName};
  for (const std::string& name : SetMembers(families, {})) {
    names.push_back(name);
    names.push_back(kRejectedPrefix + name);
  }
  return names;
}

void ListEarlierResults(const std::filesystem::path& folder, const std::string& place,
                        std::vector<std::string>& names) {
  for (const std::string& prefix : {place, place + kRejectedPrefix}) {
    for (const std::string& name : EarlierSet(folder / prefix)) names.push_back(prefix + name);
  }
}

// Folders are worked out from these, and never read from a file.
std::set<std::string> EarlierLabels(const std::filesystem::path& folder) {
  std::set<std::string> labels;
  try {
    const Json index = ReadJson(folder / kSegmentIndexName);
    for (const JsonField& entry : JsonField(index)["segments"].Items()) {
      labels.insert(entry["segment"].Text());
    }
  } catch (const ConfigError&) {
    return {};
  }
  return labels;
}

std::vector<std::string> EarlierSegmentFiles(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  const std::set<std::string> labels = EarlierLabels(folder);
  if (!labels.empty()) names = {kSegmentIndexName, kSegmentTableName};
  for (const std::string& label : labels) {
    ListEarlierResults(folder, SegmentFolder(label) + '/', names);
  }
  return names;
}

}  // namespace renewfit
