// How the command line explains itself: in --help, and after a mistake.
#pragma once

#include <CLI/CLI.hpp>
#include <string>

namespace renewfit {

// Sets the layout of --help, for `app` and the commands that are added to it afterwards.
void SetHelpStyle(CLI::App& app);

// One line on a parse of `app` that ended in `error`. An unknown word comes first, since it is
// often why something else seems to be missing.
std::string ExplainMistake(const CLI::App& app, const CLI::ParseError& error);

}  // namespace renewfit
