#include <gtest/gtest.h>

#include "tests/support/program.h"

namespace renewfit {
namespace {

TEST(Usage, AMistakeGetsOneLineThatNamesIt) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "give a command: fit, predict,"},
      {{"fitt", "job.yaml"}, "unknown command 'fitt'; did you mean 'fit'?"},
      {{"help", "fit"}, "unknown command 'help'"},
      {{"fit"}, "CONFIG is required (see renewfit fit --help)"},
      {{"fit", "job.yaml", "a=1"}, "'a=1' is one argument too many"},
      {{"predict", "m", "d", "--ouput=o.csv"}, "no option '--ouput'; did you mean '--output'?"},
      {{"fit", "two\nlines.yaml"}, "lines.yaml"},
  };
  for (const auto& [words, message] : cases) {
    ExpectOneLine(test::RunRenewfit(words), 2, message);
  }
}

}  // namespace
}  // namespace renewfit
