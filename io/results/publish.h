// Where the results of a fit go.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/system/output_folder.h"
#include "job/results.h"

namespace renewfit {

// coefficients.csv. Numbers read back exactly, and what cannot be estimated is an empty cell.
std::string FormatCoefficients(const SavedModel& model);

// model.json and coefficients.csv, with effects.csv and path.csv for a model that has such. Where
// the config asks, also bootstrap.csv, and report.html with curves.csv and relativities.csv.
std::vector<OutputFile> ResultFiles(const SavedModel& model);

// The same for the best model, and for each family of a list in a subfolder.
std::vector<OutputFile> ResultFiles(const SegmentFit& fit);

struct FolderChange {
  std::vector<OutputFile> files;
  std::vector<std::string> retired;
};

enum class Standing { kGood, kNotConverged, kPastLimits };

// For the holder of the OutputFolder: adds what PublishResults would do in `place` to `change`, and
// returns the place of the files. A place is a subfolder and a slash, or empty.
std::string PlaceResults(const std::filesystem::path& folder, const std::string& place,
                         Standing standing, std::vector<OutputFile> files, FolderChange& change);

// Replaces the results in `folder` by `files`, as one set, and returns where they went. Those of a
// model that is past its limits, or that has not converged and would replace a good one, go to the
// subfolder `rejected`. Throws OutputError.
std::filesystem::path PublishResults(const std::filesystem::path& folder, const SavedModel& model,
                                     std::vector<OutputFile> files);

}  // namespace renewfit
