// The `fit` command, once its arguments are parsed.
#pragma once

#include <filesystem>
#include <vector>

#include "cli/exit_code.h"
#include "engine/base/collective.h"
#include "io/config/config.h"

namespace renewfit {

struct FitRequest {
  std::filesystem::path config_file;
  std::vector<Override> overrides;
  bool quiet = false;
  bool check = false;  // Stop before the fit, and write nothing.
};

ExitCode RunFit(const FitRequest& request, const Collective& ranks = Collective::Alone());

}  // namespace renewfit
