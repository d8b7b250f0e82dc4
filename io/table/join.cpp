#include "io/table/join.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "engine/base/buffer.h"
#include "io/columns/blocks.h"
#include "io/columns/labels.h"
#include "io/columns/numbers.h"
#include "io/columns/recode.h"
#include "io/columns/summary.h"
#include "io/columns/text.h"
#include "io/table/exchange.h"

namespace renewfit {
namespace {

// Whether the labels are a measurement with a word or two for "unknown", however common those are.
bool MostlyDistinctNumbers(std::span<const PieceFacts> all) {
  constexpr size_t kMostWords = 3;
  constexpr size_t kFewestNumbers = 20;
  Dictionary numbers, words;
  for (const PieceFacts& facts : all) {
    if (!facts.piece.column.is_factor()) return false;
    for (const std::string& level : facts.piece.column.levels()) {
      (LooksNumeric(level) ? numbers : words).Code(level);
      if (words.size() > kMostWords) return false;
    }
  }
  return numbers.size() >= kFewestNumbers;
}

// By value if all are numbers, as factor() would order them.
void SortByValue(std::vector<std::string>& levels) {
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
std::vector<std::string> UniteLevels(std::span<const PieceFacts> all, bool by_value) {
  Dictionary seen;
  std::vector<std::string> levels, rest;
  for (const bool ordered : {true, false}) {
    for (const PieceFacts& facts : all) {
      if (facts.piece.ordered != ordered) continue;
      for (const std::string& level : facts.piece.column.levels()) {
        const size_t before = seen.size();
        if (seen.Code(level) == before) (ordered ? levels : rest).push_back(level);
      }
    }
  }
  const bool only_sorted = std::all_of(all.begin(), all.end(), [](const PieceFacts& facts) {
    return std::is_sorted(facts.piece.column.levels().begin(), facts.piece.column.levels().end());
  });
  if (only_sorted && !levels.empty()) {
    levels.insert(levels.end(), rest.begin(), rest.end());
    std::sort(levels.begin(), levels.end());
    return levels;
  }
  if (!std::is_sorted(rest.begin(), rest.end())) std::sort(rest.begin(), rest.end());
  if (by_value) SortByValue(rest);
  levels.insert(levels.end(), rest.begin(), rest.end());
  return levels;
}

bool SpellsBoolean(const std::string& level) {
  return Folded(level) == "true" || Folded(level) == "false";
}

// Has `copy` put each piece's rows, of `width` bytes, in their place.
std::shared_ptr<char> Concatenate(std::span<Piece> pieces, size_t rows, size_t width,
                                  const std::function<void(const Column&, char*)>& copy) {
  auto bytes = AllocateArray<char>(rows * width);
  char* out = bytes.get();
  for (Piece& piece : pieces) {
    copy(piece.column, out);
    out += piece.column.size() * width;
    piece.column = {};
  }
  return bytes;
}

Column JoinFactors(const Request& request, std::span<const PieceFacts> all, std::span<Piece> mine,
                   size_t rows) {
  std::vector<std::string> levels = UniteLevels(all, request.reading == Reading::kLabels);
  const bool boolean = !levels.empty() &&
                       std::all_of(levels.begin(), levels.end(), SpellsBoolean) &&
                       std::none_of(all.begin(), all.end(), [](const PieceFacts& facts) {
                         return facts.piece.ordered && facts.piece.column.levels().size() > 1 &&
                                facts.piece.column.levels()[0] != "FALSE";
                       });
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
          map.push_back(boolean ? uint32_t{Folded(level) == "true"} : places.Code(level));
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

Column JoinNumbers(const std::string& name, std::span<const PieceFacts> all, std::span<Piece> mine,
                   size_t rows) {
  Storage storage = all[0].piece.column.storage();
  for (const PieceFacts& facts : all) {
    const Storage other = facts.piece.column.storage();
    if (other == storage) continue;
    const bool whole = IsIntegral(storage) && IsIntegral(other) && storage != Storage::kUint64 &&
                       other != Storage::kUint64;
    storage = whole ? Storage::kInt64 : Storage::kFloat64;
  }
  if (mine.size() == 1 && mine[0].column.storage() == storage) return mine[0].column;
  const size_t width = StorageBytes(storage);
  const auto values = Concatenate(mine, rows, width, [&](const Column& column, char* out) {
    if (column.storage() == storage) return CopyPadded(column, width, out);
    IsIntegral(storage) ? CopyWidened<int64_t>(column, out) : CopyWidened<double>(column, out);
  });
  return Column::Numeric(name, storage, values, rows);
}

Column JoinTexts(const std::string& name, std::span<const PieceFacts> all, std::span<Piece> mine,
                 size_t rows) {
  size_t width = 1;
  for (const PieceFacts& facts : all) width = std::max(width, facts.piece.column.width());
  if (mine.size() == 1 && mine[0].column.width() == width) return mine[0].column;
  const auto bytes = Concatenate(
      mine, rows, width, [&](const Column& column, char* out) { CopyPadded(column, width, out); });
  return Column::Text(name, width, bytes, rows);
}

void PackFacts(const Piece& piece, const std::string& file, Parcel& parcel) {
  const Column& column = piece.column;
  const bool numeric = !column.is_factor() && !column.is_text();
  const bool blank =
      numeric && (column.size() == 0 ||
                  (std::isnan(column.At(0)) && SummarizeColumn(column).missing == column.size()));
  for (const size_t number :
       {column.size(), size_t{blank}, size_t{piece.ordered}, size_t{piece.guessed}, piece.numbers,
        piece.words, static_cast<size_t>(column.storage()), column.is_text() ? column.width() : 0,
        size_t{column.is_factor()}}) {
    parcel.Put(number);
  }
  if (column.is_factor()) parcel.Put(column.levels());
  parcel.Put(piece.stray);
  parcel.Put(file);
}

PieceFacts UnpackFacts(Parcel& parcel) {
  PieceFacts facts;
  Piece& piece = facts.piece;
  facts.rows = parcel.TakeNumber();
  facts.blank = parcel.TakeNumber() != 0;
  piece.ordered = parcel.TakeNumber() != 0;
  piece.guessed = parcel.TakeNumber() != 0;
  piece.numbers = parcel.TakeNumber();
  piece.words = parcel.TakeNumber();
  const auto storage = static_cast<Storage>(parcel.TakeNumber());
  const size_t text_width = parcel.TakeNumber();
  if (parcel.TakeNumber() != 0) {
    piece.column = Column::Factor("", storage, nullptr, 0, parcel.TakeTexts());
  } else {
    piece.column = text_width != 0 ? Column::Text("", text_width, nullptr, 0)
                                   : Column::Numeric("", storage, nullptr, 0);
  }
  piece.stray = parcel.TakeText();
  facts.file = parcel.TakeText();
  return facts;
}

}  // namespace

std::vector<PieceFacts> GatherFacts(const Collective& ranks, std::span<const Piece> pieces,
                                    std::span<const std::string> files) {
  Parcel mine;
  for (size_t i = 0; i < pieces.size(); ++i) PackFacts(pieces[i], files[i], mine);
  std::vector<PieceFacts> all;
  for (Parcel parcel = mine.Gather(ranks); !parcel.empty();) all.push_back(UnpackFacts(parcel));
  return all;
}

bool HoldsLabels(const std::string& name, std::span<const PieceFacts> all) {
  const PieceFacts *factor = nullptr, *numeric = nullptr, *stray = nullptr;
  size_t numbers = 0, words = 0;
  for (const PieceFacts& facts : all) {
    const Piece& piece = facts.piece;
    if (!piece.guessed && piece.column.is_factor()) factor = &facts;
    if (!piece.guessed && !piece.column.is_factor() && !facts.blank) numeric = &facts;
    if (stray == nullptr && !piece.stray.empty()) stray = &facts;
    numbers += piece.numbers;
    words += piece.words;
  }
  if (factor != nullptr && numeric != nullptr) {
    throw ColumnError(name, fmt::format("column '{}' holds numbers in {} but labels in {}; list it "
                                        "under data.numeric or data.factors",
                                        name, numeric->file, factor->file));
  }
  if (factor != nullptr || stray == nullptr) return factor != nullptr;
  if (numeric != nullptr || numbers >= words || MostlyDistinctNumbers(all)) {
    throw ColumnError(name, stray->piece.stray);
  }
  return true;
}

Column JoinPieces(const Request& request, std::span<const PieceFacts> all, std::span<Piece> mine) {
  size_t rows = 0;
  for (const Piece& piece : mine) rows += piece.column.size();
  const Column& kind = all[0].piece.column;
  if (kind.is_factor()) return JoinFactors(request, all, mine, rows);
  return (kind.is_text() ? JoinTexts : JoinNumbers)(request.name, all, mine, rows);
}

void WarnAboutLevels(const Column& factor, std::vector<std::string>& warnings) {
  const std::vector<std::string>& levels = factor.levels();
  Dictionary keys;
  std::vector<size_t> first_with_key;
  std::string twins;
  size_t count = 0;
  for (size_t i = 0; i < levels.size(); ++i) {
    std::string key = Folded(levels[i]);
    for (size_t at = 0; (at = key.find("\u00a0", at)) != std::string::npos;) key.erase(at, 2);
    std::erase_if(key, [](char c) { return c == ' ' || c == '\t'; });
    if (key == "-" || key == "?" || key == "na" || key == "nan" || key.ends_with("/0!") ||
        key == "#value!" || key == "#ref!") {
      warnings.push_back(
          fmt::format("column '{}': {} is read as a level; list it under data.missing_values if it "
                      "means missing",
                      factor.name(), QuoteForMessage(levels[i])));
    }
    const size_t code = keys.Code(key);
    if (code == first_with_key.size()) {
      first_with_key.push_back(i);
    } else if (count++ == 0) {
      twins = QuoteForMessage(levels[first_with_key[code]]) + " and " + QuoteForMessage(levels[i]);
    }
  }
  if (count == 0) return;
  warnings.push_back(fmt::format(
      "column '{}': the levels {} differ only in case or spacing{}, and are kept apart",
      factor.name(), twins, count > 1 ? fmt::format(" (as do {} more)", count - 1) : ""));
}

}  // namespace renewfit
