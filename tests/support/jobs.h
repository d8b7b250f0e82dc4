// Small fits for tests of the program.
#pragma once

#include <string>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/program.h"

namespace renewfit::test {

// CSV with the columns y, x, g (whose values are `levels`), w and t. The counts y are Poisson,
// and more rows only add to the end.
std::string SampleTable(int rows, const std::vector<std::string>& levels = {"a", "b", "c"});

// A folder with data.csv, and a job.yaml that fits `y ~ x + g` by Poisson into `out`.
class SampleJob : public ScratchFolder {
 public:
  explicit SampleJob(int rows = 600);

  // The words of `renewfit fit job.yaml`, with a `--set` for each word that is KEY=VALUE.
  std::vector<std::string> Command(const std::vector<std::string>& words = {}) const;
  Outcome Fit(const std::vector<std::string>& words = {}) const {
    return RunCommand(Command(words));
  }
  std::filesystem::path out() const { return *this / "out"; }
};

// The names in a folder, sorted.
std::vector<std::string> ListFolder(const std::filesystem::path& folder);

}  // namespace renewfit::test
