#include "cli/fit/run.h"

#include <fmt/format.h>
#include <tbb/parallel_for_each.h>

#include <algorithm>
#include <set>

#include "cli/process/console.h"
#include "cli/process/resources.h"
#include "cli/ranks/ranks.h"
#include "cli/signals/checkpointer.h"
#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "io/results/checkpoint.h"
#include "io/results/fingerprint.h"
#include "io/results/layout.h"
#include "io/results/model_file.h"
#include "io/results/publish.h"
#include "io/results/segments/parts.h"
#include "io/results/summary.h"
#include "io/tables/open.h"
#include "io/tables/read.h"
#include "job/run.h"
#include "job/stopwatch.h"
#include "job/version.h"

namespace renewfit {
namespace {

std::map<size_t, SegmentResult> DescribeSegments(const Results& results) {
  std::map<size_t, SegmentResult> described;
  for (const auto& entry : results) described[entry.first];
  tbb::parallel_for_each(results, [&](const auto& entry) {
    described.at(entry.first) = DescribeSegment(entry.second);
  });
  return described;
}

// Under a limit on rows, a segment that has lost them all fails, and so keeps its last model.
void NoteVanishedSegments(const JobSpec& spec, Console& console,
                          std::vector<SegmentResult>& results) {
  std::set<std::string> vanished = EarlierLabels(spec.output);
  for (const SegmentResult& result : results) vanished.erase(result.label);
  const bool limited = spec.limits.max_row_change || spec.limits.min_rows;
  const std::string text =
      limited ? "it is no longer in the data, which the limits on rows do not allow"
              : "it is no longer in the data, so its results are removed";
  for (const std::string& label : vanished) {
    if (limited) results.push_back({.label = label, .problem = text});
    console.Notice(
        fmt::format("{}: segment {}: {}", limited ? "error" : "warning", QuoteLabel(label), text));
  }
}

// Takes a job from its files to Run, and its results to the output folder and an exit code. Every
// rank runs it, and the first one prints and writes.
class FitCommand {
 public:
  FitCommand(const FitRequest& request, const JobSpec& spec, const Workspace& workspace,
             const Collective& ranks, Console& console, Guard& guard, Checkpointer& checkpointer)
      : request_(request),
        spec_(spec),
        ranks_(ranks),
        console_(console),
        guard_(guard),
        checkpointer_(checkpointer),
        context_{workspace, console, checkpointer, ranks, ReadEarlierModel, {}, request.part} {}

  ExitCode Execute() {
    CheckJob(spec_);
    OpenInputs();
    if (request_.check) return PrintPlans(Rehearse(spec_, ReadJobTable(), context_));
    const std::vector<Fingerprint>& inputs = context_.provenance.inputs;
    const std::string key = request_.part || request_.merge ? PartKey(spec_, inputs) : "";
    checkpointer_.Begin(request_.part ? PartFolder(spec_.output, *request_.part) : spec_.output,
                        JobKey(spec_, inputs));
    if (request_.merge) return MergeParts(*request_.merge, key);
    const Table table = ReadJobTable();
    const Results results = Run(spec_, table, context_);
    if (request_.part) return PublishPart(results, key);
    return spec_.by.empty() ? Publish(results.at(0)) : Publish(DescribeSegments(results));
  }

 private:
  // Checks that the results can be written, and would overwrite no input and not the config.
  void OpenInputs() {
    options_.paths = WatchInputs(spec_.data, guard_.inputs());
    options_.ranks = &ranks_;
    std::vector<std::filesystem::path> protect = {request_.config_file};
    for (const std::string& file : guard_.inputs().Files()) {
      context_.provenance.inputs.push_back(TakeFingerprint(file));
      protect.emplace_back(file);
    }
    std::vector<std::string> names = ResultNames(spec_.families);
    if (!spec_.by.empty()) names.insert(names.end(), {kSegmentTableName, kSegmentIndexName});
    if (ranks_.rank() == 0) CheckOutputFolder(spec_.output, names, protect);
    if (ranks_.size() == 1) return;

    // Copies of the data on each node's own disk may differ in their times.
    std::vector<Fingerprint> inputs = context_.provenance.inputs;
    for (Fingerprint& input : inputs) input.modified.clear();
    if (!ranks_.Agree(JobKey(spec_, inputs, Version()))) {
      throw DataError("the ranks do not all see the same config and data files");
    }
    console_.Step(
        fmt::format("running on {} ranks; threads on the first: {}", ranks_.size(), ThreadCount()));
  }

  Table ReadJobTable() {
    const Stopwatch watch;
    console_.Activity("reading the table");
    const std::vector<std::string> names =
        RespellColumns(ListColumnNames(options_), NamedColumns(spec_));
    LoadedTable loaded = ReadTable(options_, ColumnsOfJob(spec_, names));
    console_.Warn(loaded.warnings);
    context_.provenance.warnings = std::move(loaded.warnings);
    context_.provenance.read_seconds = watch.Seconds();
    return std::move(loaded.table);
  }

  // Whatever became of its segments or replicates, a part that is written is done.
  ExitCode PublishPart(const Results& results, const std::string& key) {
    const PartResult part = spec_.by.empty() ? PartResult{.replicates = checkpointer_.Replicates()}
                                             : PartResult{DescribeSegments(results)};
    PrintThenPublish("", [&] {
      WritePart(spec_.output, *request_.part, key, part);
      console_.Step("the part is in " + PartFolder(spec_.output, *request_.part).string());
    });
    return kExitDone;
  }

  // Segments come finished. Replicates count as those of a checkpoint, and the rest is run as
  // usual.
  ExitCode MergeParts(int count, const std::string& key) {
    PartResult parts = ReadParts(spec_.output, count, key);
    if (spec_.by.empty()) checkpointer_.Adopt(std::move(parts.replicates));
    const ExitCode code = spec_.by.empty() ? Publish(Run(spec_, ReadJobTable(), context_).at(0))
                                           : Publish(std::move(parts.segments));
    // The replicates still serve if the limits are lifted.
    const bool still_needed = spec_.by.empty() && code == kExitRejected;
    if (ranks_.rank() == 0 && !still_needed) RemoveParts(spec_.output, count);
    return code;
  }

  // Waits until all ranks have got this far in step and have seen no input change. The summary
  // comes first and cannot stop `publish`, so that either survives the other's failure.
  void PrintThenPublish(std::string_view summary, const std::function<void()>& publish) const {
    guard_.Settle();
    if (!ranks_.Agree("ready to publish")) throw RanksParted();
    if (ranks_.rank() != 0) return;
    console_.EndProgress();
    const bool printed = PrintResult(summary);
    guard_.Check();  // Printing may have had to wait for its reader.
    checkpointer_.Finish(publish);
    RequirePrinted(printed);
  }

  // For `--check`. Of segments, it prints the plan of the largest that can be fitted.
  ExitCode PrintPlans(std::span<const PlannedFit> plans) const {
    std::set<std::string> segments;
    for (const PlannedFit& plan : plans) segments.insert(plan.segment);
    ExitCode code = kExitDone;
    std::string text;
    for (const PlannedFit& plan : plans) {
      const std::string error = spec_.by.empty()
                                    ? "error: "
                                    : fmt::format("error: segment {}: ", QuoteLabel(plan.segment));
      for (const std::string& limit : plan.model.limits_exceeded) {
        console_.Notice(error + limit);
        if (code == kExitDone) code = kExitRejected;
      }
      if (!plan.failure.empty()) {
        console_.Notice(error + plan.failure);
        code = kExitBadData;
      } else if (spec_.by.empty()) {
        text += (text.empty() ? "" : "\n") + FormatPlan(plan);
      } else if (text.empty()) {
        text =
            fmt::format("{} segments. The largest that can be fitted is {}:\n\n{}",
                        GroupDigits(segments.size()), QuoteLabel(plan.segment), FormatPlan(plan));
      }
    }
    console_.EndProgress();
    if (ranks_.rank() == 0) RequirePrinted(PrintResult(text));
    return code;
  }

  ExitCode Publish(const SegmentFit& fit) const {
    const SavedModel& model = fit.model;
    const bool converged = model.fit.status != FitStatus::kNotConverged;
    std::vector<OutputFile> files = ResultFiles(fit);
    PrintThenPublish(FormatSummary(model), [&] {
      const std::filesystem::path place = PublishResults(spec_.output, model, std::move(files));
      if (model.good()) return console_.Step("results are in " + place.string());
      console_.Notice(fmt::format(
          "error: {}; its results are in {}{}",
          converged ? "the fit is rejected: " + fit.Problem() : "the fit did not converge",
          place.string(), place == spec_.output ? "" : ", and any earlier model stays in place"));
    });
    if (!converged) return kExitNotConverged;
    return model.good() ? kExitDone : kExitRejected;
  }

  // Throws DataError instead if every segment failed.
  ExitCode Publish(std::map<size_t, SegmentResult> results) const {
    std::vector<SegmentResult> list;
    list.reserve(results.size());
    for (auto& entry : results) list.push_back(std::move(entry.second));
    if (std::ranges::count(list, kFailedStatus, &SegmentResult::status) == std::ssize(list)) {
      throw DataError(fmt::format("no segment could be fitted; in {}: {}",
                                  QuoteLabel(list.at(0).label), list[0].problem));
    }
    NoteVanishedSegments(spec_, console_, list);
    const auto total = std::ssize(list);
    const auto bad = total - std::ranges::count(list, "", &SegmentResult::problem);
    const auto rejected = std::ranges::count(list, kRejectedStatus, &SegmentResult::status);
    PrintThenPublish(FormatSegments(spec_.by, list), [&] {
      PublishSegments(spec_.output, spec_.by, std::move(list));
      if (bad == 0) return console_.Step("results are in " + spec_.output.string());
      console_.Notice(fmt::format("error: no good new model in {} of {} segments; see {}", bad,
                                  total, (spec_.output / kSegmentTableName).string()));
    });
    if (bad == 0) return kExitDone;
    return bad == rejected ? kExitRejected : kExitNotConverged;
  }

  const FitRequest& request_;
  const JobSpec& spec_;
  const Collective& ranks_;
  Console& console_;
  Guard& guard_;
  Checkpointer& checkpointer_;
  Context context_;
  ReadOptions options_ = spec_.data;
};

}  // namespace

ExitCode RunFit(const FitRequest& request) {
  Checkpointer::CatchSignals();
  const Collective& ranks = JoinRanks();
  Console console(request.quiet, ranks);
  Guard guard(ranks);
  Checkpointer checkpointer(console, guard, ranks);
  const JobSpec spec = ReadConfig(request.config_file, request.overrides);
  if ((request.part || request.merge) && spec.by.empty() && !spec.inference.bootstrap &&
      !spec.inference.test_bootstrap) {
    throw ConfigError(fmt::format("{} needs a job that can be split: one with 'by' or a bootstrap",
                                  request.part ? "--part" : "--merge"));
  }
  ExitCode code = kExitInternal;
  RunWithin(spec.threads, spec.memory_limit, ranks, [&](const Workspace& workspace) {
    code = FitCommand(request, spec, workspace, ranks, console, guard, checkpointer).Execute();
  });
  return code;
}

}  // namespace renewfit
