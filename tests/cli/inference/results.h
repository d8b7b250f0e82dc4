// A job's model.json, as its users read it.
#pragma once

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "tests/support/jobs.h"

namespace renewfit::test {

inline nlohmann::json ModelJson(const std::filesystem::path& folder) {
  return nlohmann::json::parse(ReadFile(folder / "model.json"));
}

inline nlohmann::json FitJson(const SampleJob& job, const std::vector<std::string>& words) {
  const Outcome outcome = job.Fit(words);
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  return ModelJson(job.out());
}

// Returns the folder `name`, which takes the results.
inline std::string FitInto(const SampleJob& job, const std::string& name,
                           std::vector<std::string> words) {
  words.insert(words.end(), {"report=false", "--output", job / name});
  EXPECT_EQ(job.Fit(words).exit_code, 0);
  return job / name;
}

}  // namespace renewfit::test
