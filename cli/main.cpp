// Parses the command line, runs one command, and turns its failure into a line and an exit code.
#include <fmt/format.h>
#include <glog/logging.h>

#include <new>

#include "cli/command.h"
#include "cli/process/resources.h"
#include "cli/ranks/launcher.h"
#include "cli/ranks/ranks.h"
#include "cli/usage.h"
#include "engine/base/errors.h"
#include "job/version.h"

namespace renewfit {
namespace {

ExitCode Dispatch(int argc, char** argv) {
  CLI::App app("Fits renewal-process count regressions.", "renewfit");
  SetHelpStyle(app);
  app.set_version_flag("--version", fmt::format("renewfit {}", Version()));
  app.require_subcommand(1);
  const std::vector<Command> commands = {AddFitCommand(app),     AddPredictCommand(app),
                                         AddCompareCommand(app), AddSimulateCommand(app),
                                         AddCoupleCommand(app),  AddPmfCommand(app),
                                         AddInspectCommand(app), AddConvertCommand(app)};
  app.footer("Each command has its own --help. To begin, see renewfit fit --help.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    if (FindLaunch().rank == 0) app.exit(request);
    return kExitDone;
  } catch (const CLI::ParseError& error) {
    JoinRanks();  // So that the mistake is told once.
    throw ConfigError(ExplainMistake(app, error));
  } catch (const ConfigError&) {
    JoinRanks();
    throw;
  }
  for (const Command& command : commands) {
    if (command.parser->parsed()) return command.run();
  }
  return kExitInternal;
}

// Gives the exit code and the message for any exception.
Outcome RunCommandLine(int argc, char** argv) {
  try {
    return {Dispatch(argc, argv)};
  } catch (const ConfigError& error) {
    return {kExitBadConfig, error.what()};
  } catch (const DataError& error) {
    return {kExitBadData, error.what()};
  } catch (const NumericalError& error) {
    return {kExitNotConverged, error.what()};
  } catch (const OutputError& error) {
    return {kExitCannotWrite, error.what()};
  } catch (const std::bad_alloc&) {
    return {kExitBadData, kOutOfMemory};
  } catch (const RanksParted&) {
    return {kExitInternal};  // The rank that caused it has the message.
  } catch (const std::exception& error) {
    return {kExitInternal, error.what()};
  } catch (...) {
    return {kExitInternal, "a library failed without saying why"};
  }
}

}  // namespace
}  // namespace renewfit

int main(int argc, char** argv) {
  renewfit::RestoreAffinity();
  FLAGS_minloglevel = google::GLOG_FATAL;  // Some of Ceres' warnings ignore its silent setting.
  return renewfit::LeaveRanks(renewfit::RunCommandLine(argc, argv));
}
