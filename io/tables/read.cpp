#include "io/tables/read.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "engine/base/buffer.h"
#include "engine/table/labels.h"
#include "io/tables/columns/labels.h"
#include "io/tables/columns/levels.h"
#include "io/tables/columns/limits.h"
#include "io/tables/columns/recode.h"
#include "io/tables/exchange.h"
#include "io/tables/join.h"
#include "io/tables/open.h"
#include "io/tables/requests.h"

namespace renewfit {
namespace {

// This rank's share of one file, and where that was found to lie.
struct FileShare {
  std::string path;
  Share share;
  bool from_start = false;  // As for Source::Claim.
  Extent extent;
  size_t row_in_file = 0;
};

// The same, while it is being read.
struct FilePart : FileShare {
  size_t file = 0;  // Among the table's files.
  std::unique_ptr<Source> source;
  std::vector<Request> requests;
  std::vector<Fragment> fragments;  // One per request.
};

// Where some rows of a column came from.
struct ColumnOrigin : FileShare {
  Request request;
};

// The labels in plain spelling. Throws DataError unless they spell the numbers.
Column PlainLabels(const Column& labels, const Column& numbers, const std::string& file,
                   const ReadOptions& options) {
  const auto refuse = [&] {
    throw DataError(fmt::format("{} changed while it was being read", file));
  };
  if (labels.size() != numbers.size()) refuse();
  Dictionary seen;
  std::vector<uint32_t> places;
  std::vector<double> values;
  for (const std::string& label : labels.levels()) {
    std::string plain = PlainSpelling(label, options.thousands);
    if (IsLogicalLabel(plain)) plain = RoundedLabel(plain);
    values.push_back(ParseNumberText(plain).value_or(NAN));
    places.push_back(seen.Code(plain));
  }
  ForEachValues(numbers, [&](size_t first, std::span<const double> strip) {
    std::vector<uint32_t> codes(strip.size());
    labels.ReadCodes({first, strip.size()}, codes.data());
    for (size_t i = 0; i < strip.size(); ++i) {
      if (!std::isnan(strip[i]) && (codes[i] >= values.size() || values[codes[i]] != strip[i]))
        refuse();
    }
  });
  const auto codes = AllocateArray<char>(labels.size() * labels.width());
  StoreCodes(labels, places, labels.storage(), codes.get());
  return Column::Factor(labels.name(), labels.storage(), codes, labels.size(), seen.Texts());
}

Column ReadSpellings(const Column& numbers, std::span<const ColumnOrigin> origins,
                     const ReadOptions& options, const Collective& ranks) {
  std::vector<Fragment> fragments;
  std::vector<std::string> files, warnings;
  RunTogether(ranks, [&] {
    size_t row = 0;
    for (const ColumnOrigin& origin : origins) {
      const Request request = origin.request.As(Reading::kLabels);
      const std::unique_ptr<Source> source = OpenSource(origin.path, options);
      source->Claim(origin.share, {&request, 1}, origin.from_start);
      const Column labels = source->Read({&request, 1}, origin.row_in_file, warnings)[0].column;
      fragments.push_back(
          {PlainLabels(labels, numbers.Slice(row, origin.extent.rows), origin.path, options)});
      files.push_back(origin.path);
      row += origin.extent.rows;
    }
  });
  const std::vector<FragmentFacts> all = GatherFacts(ranks, fragments, files);
  if (all.empty()) return Column::Factor(numbers.name(), {}, {});
  return WithGapsOf(numbers, JoinFragments({numbers.name()}, all, fragments), ranks);
}

// Where doubles may have merged identifiers, gives `numbers` their Column::Spellings, for which
// this rank's rows are read once more from `origins`, as labels. Every rank calls this.
Column WithSpellingsIfLossy(const Column& numbers, std::span<const FragmentFacts> all,
                            std::vector<ColumnOrigin> origins, const ReadOptions& options) {
  NumberForms forms{.many_digits = JoinRoundsIntegers(all)};
  for (const FragmentFacts& facts : all) forms.Add(facts.forms);
  if (!forms.lossy()) return numbers;
  const Column column = numbers.WithZeros(forms.zeros ? Zeros::kPossible : Zeros::kNone);
  if (forms.zeros && options.ranks->size() > 1) {
    // Whether zeros tell codes apart depends on all rows, and each rank later judges it alone.
    return column.WithSpellings([spellings = ReadSpellings(numbers, origins, options,
                                                           *options.ranks)] { return spellings; });
  }
  return column.WithSpellings([numbers, origins = std::move(origins), options] {
    return ReadSpellings(numbers, origins, options, Collective::Alone());
  });
}

class TableReader {
 public:
  TableReader(const ReadOptions& options, std::vector<Request> requests)
      : options_(options), ranks_(*options.ranks), requests_(std::move(requests)) {}

  LoadedTable Read() {
    RunTogether(ranks_, [&] { OpenParts(); });
    if (!PlaceParts()) {
      RunTogether(ranks_, [&] { ClaimParts(true); });
      PlaceParts();
    }
    RunTogether(ranks_, [&] { ReadParts(); });
    for (size_t i = 0; i < requests_.size(); ++i) {
      const bool identifier = requests_[i].reading == Reading::kIdentifier;
      (identifier ? loaded_.identifiers : loaded_.table.columns).push_back(Join(i));
    }
    GatherWarnings();
    FindDayColumns();
    for (const Column& column : loaded_.table.columns) {
      if (column.is_factor()) WarnAboutLevels(column, loaded_.warnings);
    }
    return std::move(loaded_);
  }

 private:
  // The ranks divide the files' bytes evenly, so that each opens only files that it has rows of.
  void OpenParts() {
    files_ = ExpandPaths(options_.paths);
    std::vector<size_t> starts = {0};
    for (const std::string& file : files_) starts.push_back(starts.back() + InputSize(file));
    const auto rank = static_cast<size_t>(ranks_.rank());
    const Share mine{rank, rank + 1, static_cast<size_t>(ranks_.size())};
    for (size_t file = 0; file < files_.size(); ++file) {
      const size_t begin = std::max(mine.First(starts.back()), starts[file]);
      const size_t end = std::min(mine.Last(starts.back()), starts[file + 1]);
      if (begin >= end) continue;
      FilePart& part = parts_.emplace_back();
      part.file = file;
      part.path = files_[file];
      part.share = {begin - starts[file], end - starts[file], starts[file + 1] - starts[file]};
      part.source = OpenSource(files_[file], options_);
      part.requests = LocateRequests(requests_, *part.source, files_, file, options_);
      part_files_.push_back(files_[file]);
    }
    ClaimParts(false);
  }

  void ClaimParts(bool from_start) {
    for (FilePart& part : parts_) {
      part.from_start = from_start;
      part.extent = part.source->Claim(part.share, part.requests, from_start);
    }
  }

  // Numbers the rows. Returns false if the ranks' extents of some file do not meet.
  bool PlaceParts() {
    struct Claim {
      int rank;
      size_t file;
      Extent extent;
    };
    std::vector<Claim> mine;
    for (const FilePart& part : parts_) mine.push_back({ranks_.rank(), part.file, part.extent});
    std::vector<Extent> so_far(files_.size(), Extent{SIZE_MAX});
    loaded_.table = {};
    Table& table = loaded_.table;
    total_rows_ = 0;
    for (const auto& [rank, index, extent] : GatherItems(ranks_, mine)) {
      Extent& file = so_far[index];
      if (file.begin != SIZE_MAX && extent.begin != file.end) return false;
      if (rank < ranks_.rank()) table.rows_before += extent.rows;
      if (rank == ranks_.rank()) {
        FilePart& part = parts_[table.sources.size()];
        part.row_in_file = file.rows;
        table.sources.push_back({part.path, table.rows, file.rows});
        table.rows += extent.rows;
      }
      file = {0, extent.end, file.rows + extent.rows};
      total_rows_ += extent.rows;
    }
    return true;
  }

  void ReadParts() {
    const std::string what = files_[0] + (files_.size() > 1 ? " and the files after it" : "");
    if (total_rows_ == 0) throw DataError(fmt::format("there are no rows of data in {}", what));
    if (loaded_.table.rows > kMaxRowsPerRank) {
      throw DataError(fmt::format("{}: {} rows in one process; the limit is {}, so use more ranks",
                                  what, loaded_.table.rows, kMaxRowsPerRank));
    }
    // For each request, an array of this rank's rows in each width that some file asks for.
    std::vector<std::map<size_t, std::shared_ptr<char>>> arrays(requests_.size());
    size_t first = 0;
    for (FilePart& part : parts_) {
      std::vector<Request> requests = part.requests;
      for (size_t i = 0; i < requests.size(); ++i) {
        requests[i].room = [&, i](size_t width) {
          std::shared_ptr<char>& array = arrays[i][width];
          if (array == nullptr) array = AllocateArray<char>(loaded_.table.rows * width);
          return std::shared_ptr<char>(array, array.get() + first * width);
        };
      }
      part.fragments = part.source->Read(requests, part.row_in_file, loaded_.warnings);
      first += part.extent.rows;
    }
  }

  Column Join(size_t index) {
    const Request& request = requests_[index];
    std::vector<Fragment> fragments;
    fragments.reserve(parts_.size());
    std::vector<ColumnOrigin> origins;
    for (FilePart& part : parts_) {
      const Request& own = part.requests[index];
      fragments.push_back(std::move(part.fragments[index]));
      if (own.spellings) fragments.back().forms.zeros = true;
      origins.push_back({part, own});
    }
    std::vector<FragmentFacts> all = GatherFacts(ranks_, fragments, part_files_);
    if (request.reading == Reading::kIdentifier) {
      if (UnifyIdentifiers(all, fragments)) all = GatherFacts(ranks_, fragments, part_files_);
    } else if (request.reading == Reading::kAsFound) {
      SettleType(index, fragments, all);
    }
    Column column;
    RunTogether(ranks_, [&] { column = JoinFragments(request, all, fragments); });
    if (request.reading == Reading::kIdentifier) return column;
    if (column.is_factor()) {
      WarnAboutCodes(request.name, all, loaded_.warnings);
      return column;
    }
    return WithSpellingsIfLossy(column, all, std::move(origins), options_);
  }

  // Leaves all fragments factors or all numeric, by reading those of the wrong kind again.
  void SettleType(size_t index, std::vector<Fragment>& fragments, std::vector<FragmentFacts>& all) {
    const std::string& name = requests_[index].name;
    // Numbers beside true and false are labels too, if they turn out to be 0 and 1.
    const bool labels = SpellsTruthValues(all) || HoldsLabels(name, all);
    const auto is_right = [&](const FragmentFacts& facts) {
      return facts.column.is_factor() == labels;
    };
    if (std::ranges::all_of(all, is_right)) return;
    RunTogether(ranks_, [&] {
      for (size_t i = 0; i < parts_.size(); ++i) {
        if (fragments[i].column.is_factor() == labels) continue;
        const Request request =
            parts_[i].requests[index].As(labels ? Reading::kLabels : Reading::kNumbers);
        fragments[i] =
            parts_[i].source->Read({&request, 1}, parts_[i].row_in_file, loaded_.warnings)[0];
      }
    });
    const std::vector<FragmentFacts> as_found =
        std::exchange(all, GatherFacts(ranks_, fragments, part_files_));
    if (!labels || SpellsTruthValues(all)) return;
    // The numbers were not 0 and 1, so these calls refuse a column that mixes them with labels.
    HoldsLabels(name, as_found);
    HoldsLabels(name, all);
  }

  // Makes fragments of different kinds text, which holds them all. Returns whether there were any.
  bool UnifyIdentifiers(std::span<const FragmentFacts> all, std::vector<Fragment>& fragments) {
    const auto kind = [](const FragmentFacts& facts) {
      return std::pair(facts.column.is_factor(), facts.column.is_text());
    };
    if (std::ranges::all_of(all, [&](auto& f) { return kind(f) == kind(all[0]); }) &&
        !JoinRoundsIntegers(all)) {
      return false;
    }
    RunTogether(ranks_, [&] {
      for (Fragment& fragment : fragments) {
        if (!fragment.column.is_text()) fragment.column = AsTextColumn(fragment.column);
      }
    });
    return true;
  }

  void FindDayColumns() {
    std::vector<std::string> mine;
    for (const FilePart& part : parts_) {
      for (const Request& request : part.requests) {
        if (part.source->columns()[request.position].dates) mine.push_back(request.name);
      }
    }
    for (const std::string& name : GatherItems(ranks_, mine))
      loaded_.table.day_columns.insert(name);
  }

  void GatherWarnings() {
    Dictionary distinct;
    for (const std::string& warning : GatherItems(ranks_, loaded_.warnings)) distinct.Code(warning);
    loaded_.warnings = distinct.Texts();
  }

  const ReadOptions& options_;
  const Collective& ranks_;
  std::vector<Request> requests_;
  std::vector<std::string> files_;
  std::vector<FilePart> parts_;
  std::vector<std::string> part_files_;
  size_t total_rows_ = 0;
  LoadedTable loaded_;
};

}  // namespace

std::vector<ColumnListing> ListColumns(const ReadOptions& options) {
  std::vector<ColumnListing> columns =
      OpenSource(ExpandPaths(options.paths).front(), options)->columns();
  std::erase_if(columns, [](const ColumnListing& column) {
    return column.name.empty() || column.name.starts_with(kSpellingsPrefix);
  });
  return columns;
}

std::vector<std::string> ListColumnNames(const ReadOptions& options) {
  std::vector<std::string> names;
  for (ColumnListing& column : ListColumns(options)) names.push_back(std::move(column.name));
  return names;
}

LoadedTable ReadTable(const ReadOptions& options, std::span<const std::string> columns,
                      std::span<const std::string> identifiers) {
  return TableReader(options, MakeRequests(options, columns, identifiers)).Read();
}

}  // namespace renewfit
