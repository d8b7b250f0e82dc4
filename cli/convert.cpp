#include <fmt/format.h>

#include <memory>

#include "cli/command.h"
#include "cli/flags.h"
#include "cli/process/console.h"
#include "cli/signals/guard.h"
#include "engine/base/errors.h"
#include "engine/base/workspace.h"
#include "io/tables/convert.h"
#include "io/tables/open.h"

namespace renewfit {
namespace {

struct ConvertArguments {
  std::vector<std::string> files;
  std::vector<std::string> columns;
  ReadOptions options;
};

ExitCode RunConvert(ConvertArguments arguments) {
  if (arguments.files.size() < 2)
    throw ConfigError("convert needs an input and an output (see --help)");
  const std::string& output = arguments.files.back();
  arguments.options.paths.assign(arguments.files.begin(), arguments.files.end() - 1);
  // `convert *.csv`, with the output forgotten, must not cost the last file.
  if (arguments.files.size() > 2 && std::filesystem::exists(output) &&
      std::filesystem::path(output).extension() ==
          std::filesystem::path(arguments.files[0]).extension()) {
    throw ConfigError(fmt::format(
        "the output {} exists and looks like one more input; remove it first if it is not",
        output));
  }
  Guard guard;
  arguments.options.paths = WatchInputs(arguments.options, guard.inputs());
  Conversion done;
  Workspace().Execute(
      [&] { done = ConvertTable(arguments.options, arguments.columns, guard.Output(output)); });
  PrintTableWarnings(done.warnings);
  fmt::print("Wrote {} rows of {} columns to {}\n", done.rows, done.columns, output);
  return kExitDone;
}

}  // namespace

Command AddConvertCommand(CLI::App& app) {
  const auto arguments = std::make_shared<ConvertArguments>();
  CLI::App* parser =
      app.add_subcommand("convert", "Rewrite a table in the layout that fits fastest");
  parser->add_option("FILES", arguments->files, "IN... OUT.h5 (or OUT.parquet, or OUT.csv)")
      ->required();
  parser->add_option("--columns", arguments->columns, "Write only these columns")
      ->delimiter(',')
      ->allow_extra_args(false);
  AddReadFlags(*parser, arguments->options);
  return {parser, [arguments] { return RunConvert(*arguments); }};
}

}  // namespace renewfit
