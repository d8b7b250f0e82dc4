// The names in an output folder, and which of them earlier runs have left.
#pragma once

#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "job/hashes.h"

namespace renewfit {

// Besides kModelFileName and kCheckpointFileName.
inline constexpr const char* kCoefficientsFileName = "coefficients.csv";
inline constexpr const char* kReportFileName = "report.html";
inline constexpr const char* kCurvesFileName = "curves.csv";
inline constexpr const char* kRelativitiesFileName = "relativities.csv";
inline constexpr const char* kEffectsFileName = "effects.csv";
inline constexpr const char* kPathFileName = "path.csv";
inline constexpr const char* kReplicatesFileName = "bootstrap.csv";
inline constexpr const char* kSegmentTableName = "segments.csv";
inline constexpr const char* kSegmentIndexName = "segments.json";
inline constexpr const char* kRejectedPrefix = "rejected/";

// Every name that a fit, or a list of `families`, may write.
std::vector<std::string> ResultNames(std::span<const std::string> families);

// Adds the names of the files that earlier runs left in `place`, the rejected ones included. A
// place is a subfolder and a slash, or empty.
void ListEarlierResults(const std::filesystem::path& folder, const std::string& place,
                        std::vector<std::string>& names);

// The labels of the segments of the last job with `by` in `folder`.
std::set<std::string> EarlierLabels(const std::filesystem::path& folder);

// Every file that such a job left there.
std::vector<std::string> EarlierSegmentFiles(const std::filesystem::path& folder);

}  // namespace renewfit
