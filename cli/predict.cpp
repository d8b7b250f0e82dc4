#include <climits>
#include <memory>

#include "cli/command.h"
#include "cli/flags.h"
#include "cli/predict/run.h"
#include "cli/ranks/ranks.h"
#include "engine/base/errors.h"
#include "io/config/values.h"
#include "job/application.h"
#include "job/couple.h"

namespace renewfit {
namespace {

constexpr int64_t kLargestExactWhole = int64_t{1} << 53;

// A flag whose value is read by the rules of a config: `1e6` is whole, and `010` is ten.
template <typename T, typename Target>
void AddValue(CLI::App& parser, const std::string& flag, const std::string& value_name,
              const ValueType<T>& type, Target& target, const std::string& help) {
  const auto read = [flag, type, &target](const std::string& text) {
    target = static_cast<Target>(type.read(Setting::Literal(text), flag));
  };
  AddFlag(parser, flag, value_name, read, help);
}

// The same for values with commas between them.
template <typename T>
void AddValues(CLI::App& parser, const std::string& flag, const std::string& value_name,
               const ValueType<T>& type, std::vector<T>& target, const std::string& help) {
  const auto read = [flag, type, &target](const std::string& text) {
    target.push_back(type.read(Setting::Literal(text), flag));
  };
  AddRepeatedFlag(parser, flag, value_name, read, help)->delimiter(',');
}

// Returns --output.
CLI::Option* AddOutputFlags(CLI::App& parser, ApplyRequest& request) {
  CLI::Option* output =
      parser.add_option("--output", request.output, "The file to write: .h5, .parquet or .csv")
          ->type_name("FILE");
  AddValues(parser, "--id", "COLUMN,...", TextType("a column"), request.identifiers,
            "Columns to copy to the output");
  const auto add_date_format = [&request](const std::string& text) {
    const size_t equals = text.find('=');
    if (equals == std::string::npos) {
      throw ConfigError("--date-format needs COLUMN=FORMAT, as in start=%d/%m/%Y");
    }
    request.date_formats[text.substr(0, equals)] = text.substr(equals + 1);
  };
  AddRepeatedFlag(parser, "--date-format", "COLUMN=FORMAT", add_date_format,
                  "Where dates are not in the order of the fit's; may be repeated");
  AddValue(parser, "--unseen", "error|missing|reference",
           ChoiceType<UnseenLevels>({"error", "missing", "reference"}), request.unseen,
           "For a level that the fit did not see; error by default");
  AddValue(parser, "--threads", "N", As<int>(WholeType(1, 1024)), request.threads,
           "Default: as many as the system allows");
  AddValue(parser, "--memory-limit", "SIZE", BytesType(), request.memory_limit,
           "Such as 4G. Default: what the system allows");
  return output;
}

void AddApplyFlags(CLI::App& parser, ApplyRequest& request, bool needs_model) {
  parser
      .add_option("MODEL", request.model,
                  "A model.json, the folder that holds it, or a model written in YAML")
      ->required(needs_model);
  parser
      .add_option("DATA", request.data.paths,
                  "The table: files in any format, globs, or folders of Parquet")
      ->required(needs_model);
  AddOutputFlags(parser, request)->required();
  AddValue(parser, "--seed", "S", WholeType(0, kLargestExactWhole), request.seed,
           "Of the random numbers; 1 by default");
}

}  // namespace

Command AddPredictCommand(CLI::App& app) {
  const auto request = std::make_shared<ApplyRequest>();
  const auto options = std::make_shared<PredictOptions>();
  CLI::App* parser =
      app.add_subcommand("predict", "Write each row's mean and variance, and more on request");
  AddApplyFlags(*parser, *request, true);
  AddValue(*parser, "--max-count", "M", As<int>(WholeType(0, kMostProbabilityColumns)),
           options->max_count, "Add the probabilities p0 .. pM");
  AddValues(*parser, "--at-least", "M,...", As<int>(WholeType(0, INT_MAX)), options->at_least,
            "Add the probability of each of these counts or more");
  AddValues(*parser, "--quantiles", "P,...", NumberType(0, 1), options->quantiles,
            "Add these quantiles of the count, as in 0.5,0.99");
  AddRepeatedFlag(
      *parser, "--history", "PAST",
      [request](const std::string& path) { request->history.push_back(path); },
      "Predict given each subject's rows in this file or glob, and add its multiplier; may be "
      "repeated");
  parser->add_flag("--std-error", options->std_error, "Add the standard error of the mean");
  parser->add_flag("--log-likelihood", options->log_likelihood,
                   "Add each row's log-likelihood; needs the response");
  parser->add_flag("--residuals", options->residuals,
                   "Add response, Pearson and randomised quantile residuals; needs the response");
  AddReadFlags(*parser, request->data);
  return {parser, [request, options] { return RunPredict(*request, *options, JoinRanks()); }};
}

Command AddCoupleCommand(CLI::App& app) {
  const auto request = std::make_shared<CoupleRequest>();
  CLI::App* parser =
      app.add_subcommand("couple", "Join two fitted counts of the same rows by a Frank copula");
  parser->add_option("MODEL", request->model, "The first count's model.json, or its folder")
      ->required();
  parser->add_option("MODEL2", request->second_model, "The same for the second count")->required();
  parser->add_option("DATA", request->data.paths, "The table that both were fitted to")->required();
  parser->add_flag("--json", request->json, "Print JSON, at full precision");
  AddOutputFlags(*parser, *request)
      ->description("Write each row's joint probabilities: .h5, .parquet or .csv");
  AddValue(*parser, "--max-count", "M", As<int>(WholeType(0, kLargestJointCount)),
           request->max_count, "Those are p0_0 .. pM_M; 5 by default");
  AddRepeatedFlag(
      *parser, "--predict", "NEW",
      [request](const std::string& path) { request->predicted.push_back(path); },
      "Write them for this file or glob in place of DATA; may be repeated");
  AddReadFlags(*parser, request->data);
  return {parser, [request] { return RunCouple(*request, JoinRanks()); }};
}

Command AddSimulateCommand(CLI::App& app) {
  const auto request = std::make_shared<ApplyRequest>();
  const auto rows = std::make_shared<std::optional<size_t>>();
  CLI::App* parser =
      app.add_subcommand("simulate", "Draw counts from a model, or write a synthetic portfolio");
  AddApplyFlags(*parser, *request, false);
  AddValue(*parser, "--rows", "N", As<size_t>(WholeType(1, int64_t{1} << 40)), *rows,
           "In place of DATA: rows of the portfolio, or of a MODEL without covariates");
  AddReadFlags(*parser, request->data);
  return {parser, [request, rows] { return RunSimulate(*request, *rows, JoinRanks()); }};
}

}  // namespace renewfit
