#include <memory>

#include "cli/command.h"
#include "cli/pmf/print.h"

namespace renewfit {

Command AddPmfCommand(CLI::App& app) {
  CLI::App* parser = app.add_subcommand("pmf", "Print count probabilities at given parameters");
  const auto arguments = std::make_shared<PmfArguments>();
  const auto add = [&](const char* name, const char* type, auto& text, const char* help) {
    return parser
        ->add_option_function<std::string>(
            name, [&text](const std::string& value) { text = value; }, help)
        ->type_name(type);
  };
  add("--family", "NAME", arguments->family,
      "poisson, negbin, weibull, gamma, gengamma, lognormal, burr or custom")
      ->required();
  parser
      ->add_option(
          "--param", arguments->parameters,
          "Once for each parameter, on its natural scale; first.NAME gives the first wait its own, "
          "and frailty is the variance of a gamma frailty")
      ->type_name("NAME=VALUE");
  add("--time", "T", arguments->time, "The exposure; 1 by default");
  add("--max-count", "M", arguments->max_count, "Print the counts from 0 to M");
  add("--counts", "LIST", arguments->counts, "Print these counts, such as 0,3,90");
  add("--survival", "FORMULA", arguments->survival,
      "The survival function of a custom family, in t and its parameters");
  add("--first-family", "NAME", arguments->first_family, "Another family for the first wait");
  add("--process", "NAME", arguments->process, "ordinary (the default) or equilibrium");
  parser->add_flag("--zero-truncated", arguments->zero_truncated,
                   "Condition on at least one event");
  add("--method", "NAME", arguments->method,
      "curves (the default), auto, depril, direct, chain, series or montecarlo");
  add("--steps", "N", arguments->steps,
      "The finest grid of depril, direct and chain; by default from the tolerance");
  add("--extrapolation", "NAME", arguments->extrapolation,
      "none, richardson (the default), richardson3 or aitken; none also makes the series plain");
  add("--tolerance", "E", arguments->tolerance,
      "The error allowed in a log probability, over max(1, |log|); 1e-6 by default");
  add("--draws", "N", arguments->draws, "The counts that montecarlo draws; 1e6 by default");
  add("--seed", "N", arguments->seed, "The seed of montecarlo; 1 by default");
  parser->add_flag("--diagnostics", arguments->diagnostics,
                   "Add the columns method, steps, error and order");
  parser->footer(
      "Example: renewfit pmf --family weibull --param scale=2.6 --param shape=1.1 --max-count 10");
  return {parser, [arguments] {
            PrintProbabilities(ReadPmfRequest(*arguments), arguments->diagnostics);
            return kExitDone;
          }};
}

}  // namespace renewfit
