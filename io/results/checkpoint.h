// The point that an interrupted fit had reached.
#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/config/config.h"
#include "io/results/fingerprint.h"
#include "io/results/json.h"
#include "solvers/fit.h"
#include "solvers/inference/bootstrap/replicates.h"

namespace renewfit {

inline constexpr const char* kCheckpointFileName = "checkpoint.json";

// The finished replicates of each bootstrap, by its label.
using ReplicateLists = std::map<std::string, std::vector<Replicate>>;

Json ReplicatesToJson(const ReplicateLists& lists);
ReplicateLists ReplicatesFromJson(const JsonField& json);

struct Checkpoint {
  std::string job;                          // From JobKey.
  std::map<std::string, WarmStart> points;  // For each fit of the job that has begun, by its label.
  ReplicateLists replicates;
};

// The oldest release whose checkpoints this one resumes.
inline constexpr std::string_view kCheckpointRelease = "0.1.0";

// Changes with the inputs, with every setting that can change the estimates, and with `release`.
// Stored checkpoints hold it, so a new config key must leave it alone while it has its default.
std::string JobKey(const Config& config, std::span<const Fingerprint> inputs,
                   std::string_view release = kCheckpointRelease);

// Replaces the checkpoint in `folder`, in one step. Throws OutputError.
void WriteCheckpoint(const std::filesystem::path& folder, const Checkpoint& checkpoint);

// Throws ConfigError when it is absent or damaged.
Checkpoint ReadCheckpoint(const std::filesystem::path& folder);

}  // namespace renewfit
