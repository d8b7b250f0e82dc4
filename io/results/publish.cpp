#include "io/results/publish.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <nlohmann/json.hpp>

#include "engine/base/errors.h"
#include "io/config/utf8.h"
#include "io/csv/quote.h"
#include "io/findings/tables.h"
#include "io/report/report.h"
#include "io/results/checkpoint.h"
#include "io/results/json.h"
#include "io/results/model_file.h"
#include "io/segments/publish.h"
#include "io/system/files.h"

namespace renewfit {
namespace {

constexpr const char* kCoefficientsFileName = "coefficients.csv";
constexpr const char* kReportFileName = "report.html";
constexpr const char* kReplicatesFileName = "bootstrap.csv";
constexpr const char* kRejectedPrefix = "rejected/";

std::string NumberCell(double value) { return std::isnan(value) ? "," : fmt::format(",{}", value); }

// A model that this version cannot read may still be good.
bool HoldsGoodModel(const std::filesystem::path& folder) {
  std::error_code absent;
  if (!std::filesystem::exists(folder / kModelFileName, absent)) return false;
  try {
    return ReadModel(folder).good();
  } catch (const ConfigError&) {
    return true;
  }
}

// One row for each replicate, with an empty cell for what it could not estimate.
std::string FormatReplicates(const SavedModel& model) {
  std::string text = "replicate,failure";
  for (const Coefficient& coefficient : model.fit.coefficients) {
    text += ',' + QuoteCsv(EscapeStrayBytes(coefficient.name));
  }
  for (const Replicate& replicate : model.findings.replicates) {
    text += fmt::format("\n{},", replicate.index + 1);
    if (!replicate.failure.empty()) {
      text += QuoteCsv(replicate.failure) + std::string(model.fit.coefficients.size(), ',');
    }
    for (const double value : replicate.values) text += NumberCell(value);
  }
  return text + '\n';
}

// What a job writes, in its folder and in that of each of its `families`.
std::vector<std::string> SetMembers(std::span<const std::string> families, bool bootstrap,
                                    bool report = true) {
  std::vector<std::string> own = {kModelFileName, kCoefficientsFileName};
  if (report) own.emplace_back(kReportFileName);
  if (bootstrap) own.emplace_back(kReplicatesFileName);
  std::vector<std::string> names = own;
  for (const std::string& family : families) {
    for (const std::string& name : own) names.push_back(fmt::format("{}/{}", family, name));
  }
  return names;
}

// The files that came with the model in `folder`. Any other with a result's name is the user's own.
std::vector<std::string> EarlierSet(const std::filesystem::path& folder) {
  std::error_code absent;
  if (!std::filesystem::exists(folder / kModelFileName, absent)) return {};
  try {
    const Json document = ReadJson(folder / kModelFileName);
    const JsonField json(document);
    std::vector<std::string> families;
    if (json.Has("comparison")) {
      for (const JsonField& model : json["comparison"]["models"].Items()) {
        const std::string& name = model["name"].Text();
        const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0; };
        if (name.empty() || !std::ranges::all_of(name, is_letter)) model["name"].Refuse("a family");
        families.push_back(name);
      }
    }
    return SetMembers(families, json.Has("bootstrap"), json["config"]["report"].json() != false);
  } catch (const ConfigError&) {
    return SetMembers({}, false);
  }
}

}  // namespace

std::string FormatCoefficients(const SavedModel& model) {
  std::string text = "name,estimate,std_error,z,p,ci_lower,ci_upper,state";
  const std::optional<BootstrapSummary>& bootstrap = model.findings.inference.bootstrap;
  if (bootstrap) text += ",bootstrap_std_error,bootstrap_ci_lower,bootstrap_ci_upper";
  text += model.drift ? ",drift\n" : "\n";
  const std::vector<Estimate> estimates = Estimates(model);
  for (size_t i = 0; i < estimates.size(); ++i) {
    const Coefficient& coefficient = model.fit.coefficients[i];
    const Estimate& e = estimates[i];
    text += QuoteCsv(EscapeStrayBytes(coefficient.name));
    for (const double value : {e.estimate, e.std_error, e.z, e.p, e.ci_lower, e.ci_upper}) {
      text += NumberCell(value);
    }
    text += ',' + CoefficientStateNames()[static_cast<int>(coefficient.state)];
    if (bootstrap) {
      const BootstrapEstimate& found = bootstrap->coefficients[i];
      text += NumberCell(found.std_error) + NumberCell(found.ci_lower) + NumberCell(found.ci_upper);
    }
    if (model.drift) text += NumberCell(model.drift->std_errors[i]);
    text += '\n';
  }
  return text;
}

std::vector<OutputFile> ResultFiles(const SavedModel& model) {
  std::vector<OutputFile> files;
  files.push_back({kModelFileName, FormatModel(model)});
  files.push_back({kCoefficientsFileName, FormatCoefficients(model)});
  const Findings& findings = model.findings;
  if (findings.inference.bootstrap) files.push_back({kReplicatesFileName, FormatReplicates(model)});
  if (model.config.report && findings.diagnostics) {
    files.push_back(
        {kReportFileName, FormatReport(model, *findings.diagnostics, InferenceTables(model))});
  }
  return files;
}

std::vector<std::string> ResultNames(std::span<const std::string> families) {
  std::vector<std::string> names = {kCheckpointFileName};
  for (const std::string& name : SetMembers(families, true)) {
    names.push_back(name);
    names.push_back(kRejectedPrefix + name);
  }
  return names;
}

void ListEarlierResults(const std::filesystem::path& folder, const std::string& place,
                        std::vector<std::string>& names) {
  for (const std::string& prefix : {place, place + kRejectedPrefix}) {
    for (const std::string& name : EarlierSet(folder / prefix)) names.push_back(prefix + name);
  }
}

std::string PlaceResults(const std::filesystem::path& folder, const std::string& place,
                         Standing standing, std::vector<OutputFile> files, FolderChange& change) {
  const bool rejected = standing == Standing::kPastLimits ||
                        (standing == Standing::kNotConverged && HoldsGoodModel(folder / place));
  std::string prefix = rejected ? place + kRejectedPrefix : place;
  for (OutputFile& file : files)
    change.files.push_back({prefix + file.name, std::move(file.content)});
  // A file of an earlier run that this run does not write goes with that run.
  ListEarlierResults(folder, prefix, change.retired);
  return prefix;
}

std::filesystem::path PublishResults(const std::filesystem::path& folder, const SavedModel& model,
                                     std::vector<OutputFile> files) {
  OutputFolder output(folder);
  const Standing standing = !model.limits_exceeded.empty() ? Standing::kPastLimits
                            : model.good()                 ? Standing::kGood
                                                           : Standing::kNotConverged;
  FolderChange change;
  if (model.good()) change.retired = EarlierSegmentFiles(folder);
  change.retired.emplace_back(kCheckpointFileName);
  const std::string place = PlaceResults(folder, "", standing, std::move(files), change);
  output.Publish(change.files, change.retired);
  return place.empty() ? folder : folder / place;
}

}  // namespace renewfit
