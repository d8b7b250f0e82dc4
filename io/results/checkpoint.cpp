#include "io/results/checkpoint.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/base/errors.h"
#include "io/results/json.h"
#include "io/system/files.h"
#include "io/version.h"

namespace renewfit {

std::string JobKey(const Config& config, std::span<const Fingerprint> inputs) {
  // The inputs stand for the paths, which differ with the folder that the command is run from.
  Config essence = config;
  essence.data.paths.clear();
  essence.solver.warm_start.clear();
  Json settings = SettingToJson(ResolvedSettings(essence));
  std::string text(Version());
  for (const char* section : {"data", "model", "probabilities", "solver", "inference"}) {
    text += FormatJson(settings[section]);
  }
  for (const Fingerprint& input : inputs) {
    text += fmt::format("{} {} {}\n", input.bytes, input.modified, input.sample_hash);
  }
  return HashBytes(text);
}

void WriteCheckpoint(const std::filesystem::path& folder, const Checkpoint& checkpoint) {
  Json json;
  json["job"] = checkpoint.job;
  json["points"] = Json::object();
  for (const auto& [label, point] : checkpoint.points) {
    Json& entry = json["points"][label];
    entry["names"] = point.names;
    entry["values"] = point.values;
    entry["covariance"] = PackSymmetric(point.covariance, point.names.size());
  }
  try {
    std::filesystem::create_directories(folder);
    ReplaceFile(folder / kCheckpointFileName, FormatJson(std::move(json)));
  } catch (const std::system_error& error) {
    throw OutputError(fmt::format("cannot write a checkpoint in {}: {}", folder.string(),
                                  error.code().message()));
  }
}

Checkpoint ReadCheckpoint(const std::filesystem::path& folder) {
  const Json document =
      ParseJson(ReadSmallFile(folder / kCheckpointFileName, "file", kMaxJsonBytes));
  const JsonField json(document);
  Checkpoint checkpoint{.job = json["job"].Text()};
  for (const auto& [label, entry] : json["points"].Members()) {
    WarmStart& point = checkpoint.points[label];
    point.names = entry["names"].Texts();
    for (const JsonField& value : entry["values"].Items()) point.values.push_back(value.Number());
    if (point.values.size() != point.names.size()) entry["values"].Refuse("as long as the names");
    point.covariance = entry["covariance"].Symmetric(point.names.size());
  }
  return checkpoint;
}

}  // namespace renewfit
