// The `predict`, `simulate` and `couple` commands, once their arguments are parsed.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cli/process/exit_code.h"
#include "engine/predict/columns/predict.h"
#include "io/tables/read.h"

namespace renewfit {

// What all three take.
struct ApplyRequest {
  std::filesystem::path model;  // A model.json, its folder, or a model written in YAML.
  ReadOptions data;
  std::map<std::string, std::string> date_formats;
  std::vector<std::string> history;  // The files of the past rows of a prediction.
  std::vector<std::string> identifiers;
  std::filesystem::path output;
  std::optional<int> threads;
  std::optional<size_t> memory_limit;
  uint64_t seed = 1;
  UnseenLevels unseen = UnseenLevels::kError;
};

struct CoupleRequest : ApplyRequest {
  std::filesystem::path second_model;
  std::vector<std::string> predicted;  // The files to predict, if they are not those of the fits.
  std::optional<int> max_count;
  bool json = false;
};

// Every rank calls these, and works on its own range of the rows.
ExitCode RunPredict(const ApplyRequest& request, PredictOptions options, const Collective& ranks);
ExitCode RunCouple(const CoupleRequest& request, const Collective& ranks);
// `rows` stands in for the data. Without a model, it writes the synthetic portfolio.
ExitCode RunSimulate(const ApplyRequest& request, std::optional<size_t> rows,
                     const Collective& ranks);

}  // namespace renewfit
