#include "io/results/publish.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "engine/base/errors.h"
#include "io/config/utf8.h"
#include "io/csv/quote.h"
#include "io/results/checkpoint.h"
#include "io/results/model_file.h"

namespace renewfit {
namespace {

constexpr const char* kCoefficientsFileName = "coefficients.csv";
// A file of an earlier run that this run does not write goes with that run.
constexpr std::array kSetMembers = {kModelFileName, kCoefficientsFileName, "report.html"};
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

}  // namespace

std::string FormatCoefficients(const SavedModel& model) {
  std::string text = "name,estimate,std_error,z,p,ci_lower,ci_upper,state";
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
    if (model.drift) text += NumberCell(model.drift->std_errors[i]);
    text += '\n';
  }
  return text;
}

std::vector<OutputFile> ResultFiles(const SavedModel& model) {
  std::vector<OutputFile> files;
  files.push_back({kModelFileName, FormatModel(model)});
  files.push_back({kCoefficientsFileName, FormatCoefficients(model)});
  return files;
}

std::vector<std::string> ResultNames() {
  std::vector<std::string> names = {kCheckpointFileName};
  for (const std::string name : kSetMembers) {
    names.push_back(name);
    names.push_back(kRejectedPrefix + name);
  }
  return names;
}

std::filesystem::path PublishResults(const std::filesystem::path& folder, const SavedModel& model,
                                     std::vector<OutputFile> files) {
  OutputFolder output(folder);
  const bool rejected = !model.limits_exceeded.empty() || (!model.good() && HoldsGoodModel(folder));
  const std::string prefix = rejected ? kRejectedPrefix : "";
  for (OutputFile& file : files) file.name.insert(0, prefix);
  // Without a model beside it, a file with a result's name is the user's own.
  std::vector<std::string> retired = {kCheckpointFileName};
  for (const std::string& place : {prefix, std::string(kRejectedPrefix)}) {
    std::error_code absent;
    if (!std::filesystem::exists(folder / (place + kModelFileName), absent)) continue;
    for (const char* name : kSetMembers) retired.push_back(place + name);
  }
  output.Publish(files, retired);
  return rejected ? folder / kRejectedPrefix : folder;
}

}  // namespace renewfit
