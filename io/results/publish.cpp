#include "io/results/publish.h"

#include <fmt/format.h>

#include <cmath>

#include "engine/base/errors.h"
#include "io/results/checkpoint.h"
#include "io/results/layout.h"
#include "io/results/model_file.h"
#include "io/results/report/report.h"
#include "io/results/report/tables.h"
#include "io/results/wide_tables.h"
#include "io/text/csv_quote.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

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
  for (const Replicate& replicate : model.postestimation.replicates) {
    text += fmt::format("\n{},", replicate.index + 1);
    if (!replicate.failure.empty()) {
      text += QuoteCsv(replicate.failure) + std::string(model.fit.coefficients.size(), ',');
    }
    for (const double value : replicate.values) text += NumberCell(value);
  }
  return text + '\n';
}

std::vector<ReportTable> TablesOfReport(const SavedModel& model) {
  std::vector<ReportTable> tables = InferenceTables(model);
  ReportTable wide{"Groupings, smooths and penalties"};
  for (const auto& [name, text] : WideFacts(model)) wide.rows.push_back({name, text});
  if (!wide.rows.empty()) tables.insert(tables.begin(), wide);
  return tables;
}

// curves.csv, or with `factors` relativities.csv: one row for each point of each covariate.
std::string FormatProfiles(const FitPictures& pictures, bool factors) {
  std::string text = fmt::format(
      "{},expected,std_error,ci_lower,ci_upper,relativity,relativity_std_error,"
      "relativity_ci_lower,relativity_ci_upper,typical,typical_exposure,exposure,observed,"
      "predicted,sampled\n",
      factors ? "factor,level" : "covariate,where,value");
  for (const CovariateProfile& profile : pictures.profiles.covariates) {
    if (profile.is_factor != factors) continue;
    std::string name = QuoteCsv(EscapeStrayBytes(profile.name));
    if (!factors)
      name += ',' + (profile.where.empty() ? "" : QuoteCsv(EscapeStrayBytes(profile.where)));
    for (size_t i = 0; i < profile.points.size(); ++i) {
      const ProfilePoint& point = profile.points[i];
      text += name;
      text += factors ? ',' + QuoteCsv(EscapeStrayBytes(point.level)) : NumberCell(point.value);
      for (const Interval& at : {point.expected, point.relativity}) {
        for (const double value : {at.estimate, at.std_error, at.lower, at.upper}) {
          text += NumberCell(value);
        }
      }
      text += i == profile.typical ? ",TRUE" : ",FALSE";
      for (const double value : {pictures.profiles.typical_exposure, point.means.exposure,
                                 point.means.observed, point.means.predicted}) {
        text += NumberCell(value);
      }
      text += pictures.extent.sampled ? ",TRUE\n" : ",FALSE\n";
    }
  }
  return text;
}

}  // namespace

std::string FormatCoefficients(const SavedModel& model) {
  std::string text = "name,estimate,std_error,z,p,ci_lower,ci_upper,state";
  const std::optional<BootstrapSummary>& bootstrap = model.postestimation.inference.bootstrap;
  if (bootstrap) text += ",bootstrap_std_error,bootstrap_ci_lower,bootstrap_ci_upper";
  text += model.drift ? ",drift\n" : "\n";
  const std::vector<Estimate> estimates = model.estimates();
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
  if (!model.recipe.groupings.empty())
    files.push_back({kEffectsFileName, FormatEffects(model.recipe)});
  if (!model.fit.path.empty()) files.push_back({kPathFileName, FormatPath(model.fit)});
  const Postestimation& postestimation = model.postestimation;
  if (postestimation.inference.bootstrap)
    files.push_back({kReplicatesFileName, FormatReplicates(model)});
  if (model.config.report && postestimation.diagnostics) {
    files.push_back(
        {kReportFileName, FormatReport(model, *postestimation.diagnostics, TablesOfReport(model))});
    const FitPictures& pictures = postestimation.diagnostics->pictures;
    files.push_back({kCurvesFileName, FormatProfiles(pictures, false)});
    files.push_back({kRelativitiesFileName, FormatProfiles(pictures, true)});
  }
  return files;
}

std::vector<OutputFile> ResultFiles(const SegmentFit& fit) {
  std::vector<OutputFile> files = ResultFiles(fit.model);
  for (const auto& [family, model] : fit.families) {
    for (OutputFile& file : ResultFiles(model))
      files.push_back({family + "/" + file.name, std::move(file.content)});
  }
  return files;
}

std::string PlaceResults(const std::filesystem::path& folder, const std::string& place,
                         Standing standing, std::vector<OutputFile> files, FolderChange& change) {
  const bool rejected = standing == Standing::kPastLimits ||
                        (standing == Standing::kNotConverged && HoldsGoodModel(folder / place));
  std::string prefix = rejected ? place + kRejectedPrefix : place;
  for (OutputFile& file : files) {
    change.files.push_back({prefix + file.name, std::move(file.content)});
  }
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
