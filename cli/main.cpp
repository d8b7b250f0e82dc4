// Parses the command line, runs one command, and turns its failure into a line and an exit code.
#include <fmt/format.h>

#include <new>

#include "cli/command.h"
#include "cli/compare.h"
#include "cli/convert.h"
#include "cli/fit.h"
#include "cli/inspect.h"
#include "cli/pmf.h"
#include "cli/predict.h"
#include "engine/base/errors.h"
#include "io/version.h"

namespace renewfit {
namespace {

ExitCode ReportFailure(ExitCode code, std::string_view message) {
  fmt::print(stderr, "renewfit: error: {}\n", message);
  return code;
}

ExitCode Dispatch(int argc, char** argv) {
  CLI::App app("Fits renewal-process count regressions.", "renewfit");
  app.set_version_flag("--version", fmt::format("renewfit {}", Version()));
  app.require_subcommand(1);
  const std::vector<Command> commands = {
      AddFitCommand(app), AddPredictCommand(app), AddCompareCommand(app), AddSimulateCommand(app),
      AddPmfCommand(app), AddInspectCommand(app), AddConvertCommand(app)};
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return kExitDone;
  } catch (const CLI::ParseError& error) {
    throw ConfigError(fmt::format("{} (see --help)", error.what()));
  }
  for (const Command& command : commands) {
    if (command.parser->parsed()) return command.run();
  }
  return kExitInternal;
}

}  // namespace
}  // namespace renewfit

int main(int argc, char** argv) {
  using renewfit::ReportFailure;
  try {
    return renewfit::Dispatch(argc, argv);
  } catch (const renewfit::ConfigError& error) {
    return ReportFailure(renewfit::kExitBadConfig, error.what());
  } catch (const renewfit::DataError& error) {
    return ReportFailure(renewfit::kExitBadData, error.what());
  } catch (const renewfit::NumericalError& error) {
    return ReportFailure(renewfit::kExitNotConverged, error.what());
  } catch (const renewfit::OutputError& error) {
    return ReportFailure(renewfit::kExitCannotWrite, error.what());
  } catch (const std::bad_alloc&) {
    return ReportFailure(renewfit::kExitBadData, "the job does not fit in memory");
  } catch (const std::exception& error) {
    return ReportFailure(renewfit::kExitInternal, error.what());
  }
}
