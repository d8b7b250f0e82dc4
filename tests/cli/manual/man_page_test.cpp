// The man page names the commands and options that --help does, and no others.
#include <gtest/gtest.h>

#include <map>
#include <set>
#include <sstream>

#include "tests/support/files.h"
#include "tests/support/program.h"

namespace renewfit {
namespace {

using OptionsByCommand = std::map<std::string, std::set<std::string>>;

// The first word of each entry that is indented by two spaces.
std::set<std::string> EntriesOf(const std::string& help) {
  std::set<std::string> entries;
  std::istringstream lines(help);
  for (std::string line; std::getline(lines, line);) {
    if (line.find_first_not_of(' ') == 2) entries.insert(line.substr(2, line.find(' ', 2) - 2));
  }
  return entries;
}

OptionsByCommand OptionsInHelp() {
  OptionsByCommand options;
  for (const std::string& command : EntriesOf(test::RunRenewfit({"--help"}).out)) {
    if (command.starts_with('-')) continue;
    options[command] = EntriesOf(test::RunRenewfit({command, "--help"}).out);
    std::erase_if(options[command],
                  [](const std::string& word) { return !word.starts_with("--"); });
  }
  return options;
}

// A subsection's title lists the commands that take its options.
OptionsByCommand OptionsInManPage() {
  OptionsByCommand options;
  std::set<std::string> commands;
  std::istringstream lines(test::ReadFile(test::SourcePath("docs/renewfit.1")));
  for (std::string line, previous; std::getline(lines, line); previous = line) {
    std::erase_if(line, [](char c) { return c == '\\' || c == ','; });
    std::istringstream words(line);
    std::string macro;
    std::string word;
    words >> macro;
    if (macro == ".SH" || macro == ".SS") commands.clear();
    while (macro == ".SS" && words >> word) commands.insert(word);
    if (previous != ".TP" || !(words >> word)) continue;
    for (const std::string& command : commands) options[command].insert(word);
  }
  return options;
}

TEST(ManPage, HasEveryCommandAndOption) {
  const OptionsByCommand help = OptionsInHelp();
  ASSERT_TRUE(help.at("fit").contains("--set"));
  EXPECT_EQ(OptionsInManPage(), help);
}

}  // namespace
}  // namespace renewfit
