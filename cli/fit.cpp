#include "cli/fit.h"

#include <memory>
#include <string>
#include <vector>

#include "cli/job/run.h"

namespace renewfit {

Command AddFitCommand(CLI::App& app) {
  struct Arguments {
    std::string config;
    std::vector<std::string> assignments;
    std::string output;
    std::string threads;
    bool quiet = false;
    bool check = false;
  };
  const auto given = std::make_shared<Arguments>();
  CLI::App* parser =
      app.add_subcommand("fit", "Fit a model, print its coefficients and write the results");
  parser->add_option("CONFIG", given->config, "The job, as a YAML file")->required()->type_name("");
  parser
      ->add_option("--set", given->assignments,
                   "Replace a key of the config, as in model.family=gamma; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  parser->add_option("--output", given->output, "The folder for the results")->type_name("DIR");
  parser->add_option("--threads", given->threads, "Default: as many as the system allows")
      ->type_name("N");
  parser->add_flag("--quiet", given->quiet, "Show no progress; warnings still appear");
  parser->add_flag("--check", given->check,
                   "Check the config and the data, estimate memory, and stop");
  return {parser, [given, parser] {
            FitRequest request{
                .config_file = given->config, .quiet = given->quiet, .check = given->check};
            for (const std::string& assignment : given->assignments) {
              request.overrides.push_back(ParseAssignment(assignment));
            }
            if (parser->count("--output") > 0) {
              request.overrides.push_back({"--output", "output", given->output, true});
            }
            if (parser->count("--threads") > 0) {
              request.overrides.push_back({"--threads", "threads", given->threads, true});
            }
            return RunFit(request);
          }};
}

}  // namespace renewfit
