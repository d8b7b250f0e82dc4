#include <fmt/format.h>

#include <memory>

#include "cli/command.h"
#include "cli/process/console.h"
#include "io/results/model_file.h"
#include "io/results/report/tables.h"
#include "job/comparison.h"

namespace renewfit {
namespace {

struct CompareRequest {
  std::vector<std::string> paths;
  bool json = false;
};

std::string FormatComparison(const CompareRequest& request) {
  std::vector<NamedModel> models;
  models.reserve(request.paths.size());
  for (const std::string& path : request.paths) models.push_back({path, ReadModel(path)});
  const Comparison comparison = CompareModels(models);
  if (request.json) return FormatComparisonJson(comparison);
  std::string text;
  for (const ReportTable& table : ComparisonTables(comparison)) text += FormatAsText(table);
  if (models[0].model.config.model.has_sampling_weights()) {
    text += fmt::format("\n{}\n", fmt::join(InferenceNotes(models[0].model.config), "\n"));
  } else if (comparison.tests.empty() && models.size() > 1) {
    text += "\nNo model is a special case of another, so no test applies.\n";
  }
  return text.substr(1);
}

}  // namespace

Command AddCompareCommand(CLI::App& app) {
  const auto request = std::make_shared<CompareRequest>();
  CLI::App* parser =
      app.add_subcommand("compare", "Rank models of the same rows, and test those that are nested");
  parser->add_option("MODEL", request->paths, "model.json files, or their folders")->required();
  parser->add_flag("--json", request->json, "Print JSON, at full precision");
  return {parser, [request] {
            RequirePrinted(PrintResult(FormatComparison(*request)));
            return kExitDone;
          }};
}

}  // namespace renewfit
