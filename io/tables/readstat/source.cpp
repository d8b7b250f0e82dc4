#include "io/tables/readstat/source.h"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <deque>

#include "engine/base/memory.h"
#include "io/tables/readstat/parser.h"
#include "io/tables/readstat/variable.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

// ReadStat would take a second data set of a transport file for more rows of the first.
void RefuseSeveralDataSets(const StatFile& file) {
  constexpr size_t kRecordBytes = 80;
  const std::string_view bytes = file.content.bytes;
  for (size_t at = 4 * kRecordBytes; at < bytes.size(); at += kRecordBytes) {
    CountPassedBytes(kRecordBytes);
    if (!bytes.substr(at).starts_with("HEADER RECORD*******MEMB")) continue;
    throw DataError(
        fmt::format("{} holds several SAS data sets; export each to a file of its own", file.path));
  }
}

class StatSource : public Source {
 public:
  StatSource(StatFile file, const ReadOptions& options)
      : file_(std::move(file)), options_(options) {
    file_.Parse({.metadata = [&](const auto& metadata) { TakeMetadata(metadata); },
                 .variable = [&](auto& variable, auto* set) { return TakeVariable(variable, set); },
                 .label = [&](auto* set, auto code, auto* label) { TakeLabel(set, code, label); }});
    if (variables_.empty()) throw DataError(fmt::format("{} has no columns", file_.path));
  }

  const std::vector<ColumnListing>& columns() const override { return columns_; }

  Extent Claim(Share share, std::span<const Request> /*requests*/, bool /*from_start*/) override {
    if (file_.format == StatFormat::kSasTransport) RefuseSeveralDataSets(file_);
    if (!rows_) rows_ = CountRows();
    const size_t first = share.First(*rows_), last = share.Last(*rows_);
    extent_ = {first, last, last - first};
    return extent_;
  }

  // Each rank passes over the whole file, and keeps its own rows.
  std::vector<Fragment> Read(std::span<const Request> requests, size_t /*rows_before*/,
                             std::vector<std::string>& warnings) override {
    const TypedRows rows{file_.path, options_, extent_.begin, warnings, encoding_};
    std::deque<VariableCollector> collectors;
    std::vector<std::vector<VariableCollector*>> takers(variables_.size());
    for (const Request& request : requests) {
      const StatVariable& variable = variables_[request.position];
      takers[request.position].push_back(&collectors.emplace_back(
          rows, extent_.rows, request, variable, label_sets_[variable.label_set]));
    }
    std::vector<size_t> taken(variables_.size());
    const auto start = [&](readstat_variable_t& variable, const char* /*label_set*/) {
      for (VariableCollector* taker : takers.at(variable.index)) taker->Start(variable);
      return !takers[variable.index].empty();
    };
    const auto add = [&](readstat_variable_t& variable, readstat_value_t value) {
      const size_t row = taken[variable.index]++;
      for (VariableCollector* taker : takers[variable.index]) taker->Add(row, variable, value);
    };
    file_.Parse({.variable = start, .value = add});
    std::vector<Fragment> fragments;
    for (size_t i = 0; i < requests.size(); ++i) {
      if (taken[requests[i].position] != rows_) file_.RefuseAsDamaged("a column lacks some rows");
      fragments.push_back(collectors[i].Finish());
    }
    return fragments;
  }

 private:
  void TakeMetadata(const readstat_metadata_t& metadata) {
    // Room is made for the rows before any is read, so an unlikely number of them is counted.
    if (metadata.row_count >= 0 && metadata.row_count <= std::ssize(file_.content.bytes)) {
      rows_ = metadata.row_count;
    }
    if (metadata.file_encoding != nullptr) encoding_ = metadata.file_encoding;
    if (file_.format == StatFormat::kStata && metadata.file_format_version >= 118) {
      encoding_ = "UTF-8";
    }
    const EncodingKind kind = KindOfEncoding(encoding_);
    if (encoding_.empty() || !options_.encoding.empty() || kind == EncodingKind::kUtf8 ||
        kind == EncodingKind::kExtendsAscii) {
      return;
    }
    throw DataError(
        fmt::format("{} states the encoding {}, which cannot be read; set data.encoding",
                    file_.path, QuoteForMessage(encoding_)));
  }

  bool TakeVariable(const readstat_variable_t& stored, const char* label_set) {
    if (stored.index != std::ssize(variables_))
      file_.RefuseAsDamaged("its columns are out of order");
    StatVariable& variable = variables_.emplace_back(StatVariable{stored.type});
    if (stored.type != READSTAT_TYPE_STRING) variable.clock = ClockOf(file_.format, stored.format);
    if (label_set != nullptr) variable.label_set = label_set;
    const std::string& encoding = options_.encoding.empty() ? encoding_ : options_.encoding;
    columns_.push_back({StoredName(stored.name, encoding), "", variable.clock.has_value()});
    return true;
  }

  void TakeLabel(const char* set, readstat_value_t value, const char* label) {
    const StatCode code = CodeOfValue(value);
    if (readstat_value_is_missing(value, nullptr) != 0 || std::isnan(code.first)) return;
    if (*set != '\0' && label != nullptr && *label != '\0') label_sets_[set][code] = label;
  }

  size_t CountRows() const {
    size_t rows = 0;
    file_.Parse({.variable = [](const auto& variable, auto*) { return variable.index == 0; },
                 .value = [&](auto&&...) { ++rows; }});
    return rows;
  }

  StatFile file_;
  const ReadOptions& options_;
  std::string encoding_;  // As the file states it.
  std::optional<size_t> rows_;
  std::vector<StatVariable> variables_;
  std::vector<ColumnListing> columns_;
  std::map<std::string, ValueLabels> label_sets_;
  Extent extent_;
};

}  // namespace

std::optional<StatFormat> FindStatFormat(std::string_view bytes) {
  if (bytes.starts_with("HEADER RECORD*******LIB")) return StatFormat::kSasTransport;
  if (bytes.starts_with("<stata_dta>")) return StatFormat::kStata;
  if (bytes.size() < 16) return std::nullopt;
  if (bytes.substr(12, 4) == "\xC2\xEA\x81\x60") return StatFormat::kSas;
  if (bytes.starts_with("$FL2") || bytes.starts_with("$FL3")) return StatFormat::kSpss;
  // Before Stata 13: the version of the format, the byte order, and the byte 1.
  const bool old_stata = bytes[0] >= 102 && bytes[0] <= 115 && (bytes[1] == 1 || bytes[1] == 2) &&
                         bytes[2] == 1 && LooksBinary(bytes);
  return old_stata ? std::optional(StatFormat::kStata) : std::nullopt;
}

std::string_view StatFormatName(StatFormat format) {
  constexpr std::array kNames = {"SAS", "SAS transport", "Stata", "SPSS"};
  return kNames[static_cast<size_t>(format)];
}

std::unique_ptr<Source> OpenStatSource(const std::string& path, FileBytes file, StatFormat format,
                                       const ReadOptions& options) {
  return std::make_unique<StatSource>(StatFile{path, std::move(file), format}, options);
}

}  // namespace renewfit
