// Where the results of a fit go.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "io/output/output_folder.h"
#include "io/results/saved_model.h"

namespace renewfit {

// coefficients.csv. Numbers read back exactly, and what cannot be estimated is an empty cell.
std::string FormatCoefficients(const SavedModel& model);

// model.json and coefficients.csv, with report.html and bootstrap.csv where the config asks.
std::vector<OutputFile> ResultFiles(const SavedModel& model);

// Every name in an output folder that a fit, or a list of `families`, may write.
std::vector<std::string> ResultNames(std::span<const std::string> families);

// Replaces the results in `folder` by `files`, as one set, and returns where they went. Those of a
// model that is past its limits, or that has not converged and would replace a good one, go to the
// subfolder `rejected`. Throws OutputError.
std::filesystem::path PublishResults(const std::filesystem::path& folder, const SavedModel& model,
                                     std::vector<OutputFile> files);

}  // namespace renewfit
