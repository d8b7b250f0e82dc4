// Fits as the records of operations.h.
#pragma once

#include <filesystem>

#include "io/results/json.h"
#include "job/results.h"

namespace renewfit::bridge {

Json RecordsOf(const JobSpec& job, const Results& results);

// Publishes them by the command's rules, and returns where they went. Throws OutputError.
std::filesystem::path SaveRecords(const std::filesystem::path& folder, const JsonField& records);

}  // namespace renewfit::bridge
