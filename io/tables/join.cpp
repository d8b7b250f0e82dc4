#include "io/tables/join.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "engine/base/buffer.h"
#include "engine/base/parallel.h"
#include "engine/table/labels.h"
#include "io/tables/columns/labels.h"
#include "io/tables/columns/recode.h"
#include "io/tables/columns/summary.h"
#include "io/tables/exchange.h"
#include "io/text/numbers.h"

namespace renewfit {
namespace {

// Whether the labels are a measurement with a word or two for "unknown", however common those are.
bool MostlyDistinctNumbers(std::span<const FragmentFacts> all) {
  constexpr size_t kMostWords = 3;
  constexpr size_t kFewestNumbers = 20;
  Dictionary numbers, words;
  for (const FragmentFacts& facts : all) {
    if (!facts.column.is_factor()) return false;
    for (const std::string& level : facts.column.levels()) {
      if (!IsMissingCode(level)) (LooksNumeric(level) ? numbers : words).Code(level);
      if (words.size() > kMostWords) return false;
    }
  }
  return numbers.size() >= kFewestNumbers;
}

void PackFacts(const Fragment& fragment, const std::string& file, Parcel& parcel) {
  const Column& column = fragment.column;
  const bool numeric = !column.is_factor() && !column.is_text();
  const bool blank =
      numeric && (column.size() == 0 ||
                  (std::isnan(column.At(0)) && SummarizeColumn(column).missing == column.size()));
  parcel.Put(fragment.ordered, fragment.guessed, fragment.numbers, fragment.words, fragment.stray,
             fragment.forms, fragment.by_value, file, blank);
  parcel.Put(column.storage(), column.width(), column.is_text(), column.is_factor());
  if (column.is_factor()) parcel.Put(column.levels());
}

FragmentFacts UnpackFacts(Parcel& parcel) {
  FragmentFacts facts;
  parcel.Take(facts.ordered, facts.guessed, facts.numbers, facts.words, facts.stray, facts.forms,
              facts.by_value, facts.file, facts.blank);
  Storage storage{};
  size_t width = 0;
  bool is_text = false, is_factor = false;
  parcel.Take(storage, width, is_text, is_factor);
  std::vector<std::string> levels;
  if (is_factor) parcel.Take(levels);
  facts.column = is_factor ? Column::Factor("", storage, nullptr, 0, std::move(levels))
                 : is_text ? Column::Text("", width, nullptr, 0)
                           : Column::Numeric("", storage, nullptr, 0);
  return facts;
}

// By value if all are numbers, as factor() would order them.
void SortByValue(std::span<std::string> levels) {
  std::vector<std::pair<double, std::string>> valued;
  for (const std::string& level : levels) {
    const auto value = ParseNumberText(level);
    if (!value || std::isnan(*value)) return;
    valued.emplace_back(*value, level);
  }
  std::sort(valued.begin(), valued.end());
  for (size_t i = 0; i < levels.size(); ++i) levels[i] = valued[i].second;
}

// Stored orders first, as they come, unless they are only sorted; then the other labels, sorted.
std::vector<std::string> UniteLevels(std::span<const FragmentFacts> all, bool by_value) {
  Dictionary seen;
  const auto add_levels = [&](bool ordered) {
    for (const FragmentFacts& facts : all) {
      if (facts.ordered != ordered) continue;
      for (const std::string& level : facts.column.levels()) seen.Code(level);
    }
  };
  add_levels(true);
  const size_t stored = seen.size();
  add_levels(false);
  std::vector<std::string> levels = seen.Texts();
  const bool only_sorted = std::ranges::all_of(all, [](const FragmentFacts& facts) {
    return std::ranges::is_sorted(facts.column.levels());
  });
  const std::span<std::string> rest = std::span(levels).subspan(only_sorted ? 0 : stored);
  if (!std::ranges::is_sorted(rest)) std::ranges::sort(rest);
  if (by_value && (stored == 0 || !only_sorted)) SortByValue(rest);
  return levels;
}

// Has `copy` put each fragment's rows, of `width` bytes, in their place.
std::shared_ptr<char> Concatenate(std::span<Fragment> fragments, size_t rows, size_t width,
                                  const std::function<void(const Column&, char*)>& copy) {
  auto bytes = AllocateArray<char>(rows * width);
  char* out = bytes.get();
  for (Fragment& fragment : fragments) {
    copy(fragment.column, out);
    out += fragment.column.size() * width;
    fragment.column = {};
  }
  return bytes;
}

Column JoinFactors(const Request& request, std::span<const FragmentFacts> all,
                   std::span<Fragment> mine, size_t rows) {
  const bool by_value =
      request.reading == Reading::kLabels || std::ranges::any_of(all, &FragmentFacts::by_value);
  std::vector<std::string> levels = UniteLevels(all, by_value);
  // Two levels that a file has put in order keep that order, and their spelling.
  const auto own_order = [](const FragmentFacts& facts) {
    const std::vector<std::string>& own = facts.column.levels();
    return facts.ordered && own.size() == 2 && own[0] != "FALSE";
  };
  const bool boolean =
      SpellsTruthValues(all) && (levels.size() > 2 || std::ranges::none_of(all, own_order));
  if (boolean) levels = {"FALSE", "TRUE"};
  const Storage storage = StorageForLevels(levels.size());
  if (mine.size() == 1 && mine[0].column.storage() == storage &&
      mine[0].column.levels() == levels) {
    return mine[0].column;
  }
  Dictionary places;
  for (const std::string& level : levels) places.Code(level);
  const auto codes =
      Concatenate(mine, rows, StorageBytes(storage), [&](const Column& column, char* out) {
        std::vector<uint32_t> map;
        for (const std::string& level : column.levels()) {
          map.push_back(boolean ? uint32_t{LabelNumber(level) == 1} : places.Code(level));
        }
        StoreCodes(column, map, storage, out);
      });
  return Column::Factor(request.name, storage, codes, rows, std::move(levels));
}

template <typename To>
void CopyWidened(const Column& column, char* out) {
  const auto* bytes = static_cast<const char*>(column.data().get());
  ForEachRange(column.size(), [&](size_t first, size_t count) {
    VisitStorage(column.storage(), [&](auto value) {
      for (size_t row = first; row < first + count; ++row) {
        std::memcpy(&value, bytes + row * sizeof(value), sizeof(value));
        reinterpret_cast<To*>(out)[row] = static_cast<To>(+value);
      }
    });
  });
}

// Rows of `width` bytes get the column's rows, padded with zeros.
void CopyPadded(const Column& column, size_t width, char* out) {
  const auto* bytes = static_cast<const char*>(column.data().get());
  const size_t own = column.width();
  ForEachRange(column.size(), [&](size_t first, size_t count) {
    const size_t step = own == width ? count : 1;
    for (size_t row = first; row < first + count; row += step) {
      std::memcpy(out + row * width, bytes + row * own, step * own);
    }
  });
}

Storage JoinedStorage(std::span<const FragmentFacts> all) {
  Storage storage = all[0].column.storage();
  for (const FragmentFacts& facts : all) {
    const Storage other = facts.column.storage();
    if (other == storage) continue;
    const bool whole = IsIntegral(storage) && IsIntegral(other) && storage != Storage::kUint64 &&
                       other != Storage::kUint64;
    storage = whole ? Storage::kInt64 : Storage::kFloat64;
  }
  return storage;
}

// Whether the fragments have this storage, and each begins where the last one ends.
bool LieInOneArray(std::span<const Fragment> fragments, Storage storage) {
  if (fragments.empty()) return false;
  const std::shared_ptr<const void>& array = fragments[0].column.data();
  const auto* next = static_cast<const char*>(array.get());
  for (const Fragment& fragment : fragments) {
    const Column& column = fragment.column;
    const bool apart = array.owner_before(column.data()) || column.data().owner_before(array);
    if (column.storage() != storage || column.data().get() != next || apart) return false;
    next += column.size() * column.width();
  }
  return true;
}

Column JoinNumbers(const std::string& name, std::span<const FragmentFacts> all,
                   std::span<Fragment> mine, size_t rows) {
  const Storage storage = JoinedStorage(all);
  if (LieInOneArray(mine, storage))
    return Column::Numeric(name, storage, mine[0].column.data(), rows);
  const size_t width = StorageBytes(storage);
  const auto values = Concatenate(mine, rows, width, [&](const Column& column, char* out) {
    if (column.storage() == storage) return CopyPadded(column, width, out);
    IsIntegral(storage) ? CopyWidened<int64_t>(column, out) : CopyWidened<double>(column, out);
  });
  return Column::Numeric(name, storage, values, rows);
}

Column JoinTexts(const std::string& name, std::span<const FragmentFacts> all,
                 std::span<Fragment> mine, size_t rows) {
  size_t width = 1;
  for (const FragmentFacts& facts : all) width = std::max(width, facts.column.width());
  if (mine.size() == 1 && mine[0].column.width() == width) return mine[0].column;
  const auto bytes = Concatenate(
      mine, rows, width, [&](const Column& column, char* out) { CopyPadded(column, width, out); });
  return Column::Text(name, width, bytes, rows);
}

}  // namespace

std::vector<FragmentFacts> GatherFacts(const Collective& ranks, std::span<const Fragment> fragments,
                                       std::span<const std::string> files) {
  Parcel mine;
  for (size_t i = 0; i < fragments.size(); ++i) PackFacts(fragments[i], files[i], mine);
  std::vector<FragmentFacts> all;
  for (Parcel parcel = mine.Gather(ranks); !parcel.empty();) all.push_back(UnpackFacts(parcel));
  return all;
}

bool HoldsLabels(const std::string& name, std::span<const FragmentFacts> all) {
  const FragmentFacts *factor = nullptr, *numeric = nullptr, *stray = nullptr;
  size_t numbers = 0, words = 0;
  for (const FragmentFacts& facts : all) {
    if (!facts.guessed && facts.column.is_factor()) factor = &facts;
    if (!facts.guessed && !facts.column.is_factor() && !facts.blank) numeric = &facts;
    if (stray == nullptr && !facts.stray.empty()) stray = &facts;
    numbers += facts.numbers;
    words += facts.words;
  }
  if (factor != nullptr && numeric != nullptr) {
    throw ColumnError(name, fmt::format("column '{}' holds numbers in {} but labels in {}; list it "
                                        "under data.numeric or data.factors",
                                        name, numeric->file, factor->file));
  }
  if (factor != nullptr || stray == nullptr) return factor != nullptr;
  if (numeric != nullptr || numbers >= words || MostlyDistinctNumbers(all)) {
    throw ColumnError(name, stray->stray);
  }
  return true;
}

bool SpellsTruthValues(std::span<const FragmentFacts> all) {
  bool words = false;
  for (const FragmentFacts& facts : all) {
    if (!facts.column.is_factor()) continue;
    for (const std::string& level : facts.column.levels()) {
      const double value = LabelNumber(level).value_or(-1);
      if (value != 0 && value != 1) return false;
      words |= IsLogicalLabel(level);
    }
  }
  return words;
}

void WarnAboutCodes(const std::string& name, std::span<const FragmentFacts> all,
                    std::vector<std::string>& warnings) {
  if (all.front().file == all.back().file || SpellsTruthValues(all)) return;
  enum Kinds { kNumbers = 1, kWords = 2 };
  std::map<std::string_view, int> kinds;
  for (const FragmentFacts& facts : all) {
    for (const std::string& level : facts.column.levels()) {
      kinds[facts.file] |= LooksNumeric(level) ? kNumbers : kWords;
    }
  }
  const auto with_only = [&](int kind) {
    return std::ranges::find_if(kinds, [&](const auto& file) { return file.second == kind; });
  };
  if (with_only(kNumbers) == kinds.end() || with_only(kWords) == kinds.end()) return;
  warnings.push_back(
      fmt::format("column '{}' holds only numbers in {} but only words in {}; each is read as a "
                  "level of its own",
                  name, with_only(kNumbers)->first, with_only(kWords)->first));
}

bool JoinRoundsIntegers(std::span<const FragmentFacts> all) {
  return !IsIntegral(JoinedStorage(all)) &&
         std::ranges::any_of(all, [](const FragmentFacts& facts) {
           const Storage storage = facts.column.storage();
           return storage == Storage::kInt64 || storage == Storage::kUint64;
         });
}

Column JoinFragments(const Request& request, std::span<const FragmentFacts> all,
                     std::span<Fragment> mine) {
  size_t rows = 0;
  for (const Fragment& fragment : mine) rows += fragment.column.size();
  const Column& kind = all[0].column;
  if (kind.is_factor()) return JoinFactors(request, all, mine, rows);
  return (kind.is_text() ? JoinTexts : JoinNumbers)(request.name, all, mine, rows);
}

}  // namespace renewfit
