#include "tests/support/jobs.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace renewfit::test {

std::string SampleTable(int rows, const std::vector<std::string>& levels) {
  std::mt19937_64 random(1);
  std::string text = "y,x,g,w,t\n";
  for (int row = 0; row < rows; ++row) {
    const double x = static_cast<double>(random() % 2000) / 1000 - 1;
    const size_t level = row % levels.size();
    const int y = std::poisson_distribution<>(std::exp(0.5 + 0.4 * x + 0.3 * (level % 3)))(random);
    text += fmt::format("{},{:.3f},{},{},{}\n", y, x, levels[level], 1 + random() % 3,
                        1 + random() % 2);
  }
  return text;
}

SampleJob::SampleJob(int rows) {
  Write("data.csv", SampleTable(rows));
  Write("job.yaml",
        "data: {path: data.csv}\nmodel: {family: poisson, formula: y ~ x + g}\noutput: out\n");
}

std::vector<std::string> SampleJob::Command(const std::vector<std::string>& words) const {
  std::vector<std::string> command = {ProgramPath(), "fit", *this / "job.yaml"};
  for (const std::string& word : words) {
    if (word.find('=') != std::string::npos) command.emplace_back("--set");
    command.push_back(word);
  }
  return command;
}

std::vector<std::string> ListFolder(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  for (const std::filesystem::path& entry : std::filesystem::directory_iterator(folder)) {
    names.push_back(entry.filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

}  // namespace renewfit::test
