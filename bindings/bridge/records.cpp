#include "bindings/bridge/records.h"

#include "bindings/bridge/operations.h"
#include "io/config/config.h"
#include "io/results/checkpoint.h"
#include "io/results/layout.h"
#include "io/results/model_file.h"
#include "io/results/publish.h"
#include "io/results/report/tables.h"
#include "io/results/segments/results.h"
#include "io/results/summary.h"
#include "io/system/files.h"
#include "job/comparison.h"

namespace renewfit::bridge {
namespace {

// The record of a model, with those of `files` that lie in the subfolder `place`.
Json RecordOf(const SavedModel& model, const JobSpec& job, std::span<const OutputFile> files,
              const std::string& place) {
  Json record = {{"summary", FormatSummary(model)}, {"job", SettingToJson(ResolvedSettings(job))}};
  for (const OutputFile& file : files) {
    if (file.name.starts_with(place))
      record["files"][file.name.substr(place.size())] = file.content;
  }
  return record;
}

Json RecordOf(const SegmentFit& fit, const JobSpec& job, const SegmentResult& described) {
  Json record = SegmentToJson(described);
  if (!fit.failure.empty()) return record;
  record.update(RecordOf(fit.model, job, described.files, ""));
  for (const auto& [family, model] : fit.families)
    record["families"][family] = RecordOf(model, model.config, described.files, family + "/");
  return record;
}

std::vector<OutputFile> FilesOfRecord(const JsonField& record) {
  std::vector<OutputFile> files;
  if (!record.Has("files")) return files;
  for (const auto& [name, content] : record["files"].Members())
    files.push_back({name, content.Text()});
  return files;
}

// The files are kept as they are, since a model that is read back lacks its tests and checks.
Json LoadRecord(const std::filesystem::path& path) {
  SegmentFit fit{.model = ReadModel(path)};
  fit.segment = fit.model.segment;
  JobSpec job = fit.model.config;
  const std::filesystem::path file = ModelFilePath(path);
  const std::filesystem::path folder = file.parent_path();
  const bool whole = file.filename() == kModelFileName;
  std::error_code absent;
  if (const Json json = ReadJson(file); whole && json.contains("comparison")) {
    for (const JsonField& ranked : JsonField(json)["comparison"]["models"].Items()) {
      const std::string& family = job.families.emplace_back(ranked["name"].Text());
      if (std::filesystem::exists(folder / family / kModelFileName, absent))
        fit.families.push_back({family, ReadModel(folder / family)});
    }
  }
  SegmentResult described = DescribeSegment(fit);
  for (const std::string& name :
       whole ? ResultNames(job.families) : std::vector<std::string>{kModelFileName}) {
    const std::filesystem::path stored = name == kModelFileName ? file : folder / name;
    if (name == kCheckpointFileName || name.starts_with(kRejectedPrefix)) continue;
    if (!std::filesystem::exists(stored, absent)) continue;
    auto place = std::ranges::find(described.files, name, &OutputFile::name);
    if (place == described.files.end()) place = described.files.insert(place, {name});
    place->content = ReadSmallFile(stored, "result", kMaxJsonBytes);
  }
  return RecordOf(fit, job, described);
}

}  // namespace

Json RecordsOf(const JobSpec& job, const Results& results) {
  Json records = {{"by", job.by}, {"fits", Json::array()}};
  for (const auto& [place, fit] : results) {
    ThrowIfCancelled();
    records["fits"].push_back(RecordOf(fit, job, DescribeSegment(fit)));
  }
  return records;
}

std::filesystem::path SaveRecords(const std::filesystem::path& folder, const JsonField& records) {
  const std::vector<JsonField> fits = records["fits"].Items();
  const std::string& by = records["by"].Text();
  if (by.empty()) {
    const SavedModel model = ParseModel(fits.at(0)["files"][kModelFileName].Text());
    return PublishResults(folder, model, FilesOfRecord(fits[0]));
  }
  std::vector<SegmentResult> segments;
  segments.reserve(fits.size());
  for (const JsonField& fit : fits)
    segments.emplace_back(SegmentFromJson(fit)).files = FilesOfRecord(fit);
  PublishSegments(folder, by, std::move(segments));
  return folder;
}

Json Save(Call& call) { return SaveRecords(call.request()["path"].Text(), call.request()); }

Json Load(Call& call) {
  const std::filesystem::path path = call.request()["path"].Text();
  std::error_code absent;
  if (!std::filesystem::exists(path / kSegmentIndexName, absent) ||
      std::filesystem::exists(path / kModelFileName, absent)) {
    return {{"by", ""}, {"fits", Json::array({LoadRecord(path)})}};
  }
  const Json json = ReadJson(path / kSegmentIndexName);
  const JsonField index(json);
  Json records = {{"by", index["by"].Text()}, {"fits", Json::array()}};
  for (const JsonField& entry : index["segments"].Items()) {
    const std::string& folder = entry["folder"].Text();
    records["fits"].push_back(folder.empty() ? entry.json() : LoadRecord(path / folder));
  }
  return records;
}

Json Compare(Call& call) {
  const Comparison comparison = CompareModels(call.request()["named"].List([](auto& entry) {
    return NamedModel{entry["name"].Text(), ParseModel(entry["model"].Text())};
  }));
  std::string summary;
  for (const ReportTable& table : ComparisonTables(comparison)) summary += FormatAsText(table);
  Json result = ParseJson(FormatComparisonJson(comparison));
  result["summary"] = summary.substr(1);
  return result;
}

}  // namespace renewfit::bridge
