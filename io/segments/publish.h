// Where the results of a job with `by` go.
#pragma once

#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "io/segments/segment_result.h"

namespace renewfit {

inline constexpr const char* kSegmentTableName = "segments.csv";
inline constexpr const char* kSegmentIndexName = "segments.json";

// The summary table, for a terminal.
std::string FormatSegments(const std::string& by, std::span<const SegmentResult> results);

// Replaces the results in `folder` as one set: the two summaries, and each segment's folder by the
// rules of PublishResults. That of a failed segment stays as it was, and that of a segment which is
// no longer in the data goes. Throws OutputError.
void PublishSegments(const std::filesystem::path& folder, const std::string& by,
                     std::vector<SegmentResult> results);

// The segments of the last such job in `folder`.
std::set<std::string> EarlierLabels(const std::filesystem::path& folder);

// Every file that the last such job left in `folder`.
std::vector<std::string> EarlierSegmentFiles(const std::filesystem::path& folder);

}  // namespace renewfit
