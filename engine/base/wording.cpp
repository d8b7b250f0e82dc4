#include "engine/base/wording.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace renewfit {
namespace {

bool SameLetter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

// Edits between two names, ignoring case and counting a swap of neighbours as one.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1), previous(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), size_t{0});
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t change = SameLetter(a[i - 1], b[j - 1]) ? 0 : 1;
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + change});
      if (i > 1 && j > 1 && SameLetter(a[i - 1], b[j - 2]) && SameLetter(a[i - 2], b[j - 1])) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string Suggest(std::string_view name, std::span<const std::string> candidates) {
  constexpr size_t kLongestCompared = 100;
  constexpr size_t kMostListed = 12;
  if (candidates.empty()) return "";
  name = name.substr(0, kLongestCompared);
  const std::string* nearest = nullptr;
  size_t least = kLongestCompared;
  for (const std::string& candidate : candidates) {
    // About one edit in three or four letters, and none between two single letters.
    const size_t slips = (name.size() + std::min(candidate.size(), name.size() + 2) + 4) / 7;
    size_t distance = EditDistance(name, candidate.substr(0, kLongestCompared));
    if (std::min(name.size(), candidate.size()) >= 3 &&
        (candidate.starts_with(name) || name.starts_with(candidate))) {
      distance = std::min({distance, size_t{2}, slips});
    }
    if (distance <= slips && distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format("; did you mean '{}'?", *nearest);
  return fmt::format("; expected one of {}{}",
                     fmt::join(candidates.first(std::min(candidates.size(), kMostListed)), ", "),
                     candidates.size() > kMostListed ? ", ..." : "");
}

std::string QuoteLabel(std::string_view label) {
  constexpr size_t kLongest = 80;
  size_t size = std::min(label.size(), kLongest);
  while (size > 0 && size < label.size() && (label[size] & 0xC0) == 0x80) --size;  // UTF-8
  std::string shown(label.substr(0, size));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", shown, size < label.size() ? "..." : "");
}

std::string ListSome(std::span<const std::string> names) {
  constexpr size_t kMost = 20;
  return fmt::format("{}{}", fmt::join(names.first(std::min(names.size(), kMost)), ", "),
                     names.size() > kMost ? fmt::format(" and {} more", names.size() - kMost) : "");
}

std::string GroupDigits(size_t number) {
  if (number < 1000) return std::to_string(number);
  return fmt::format("{},{:03}", GroupDigits(number / 1000), number % 1000);
}

std::string Counted(size_t number, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", GroupDigits(number), number == 1 ? one : many);
}

}  // namespace renewfit
