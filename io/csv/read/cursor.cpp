#include "io/csv/read/cursor.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cstring>

#include "io/columns/limits.h"

namespace renewfit {
namespace {

const char* FindByte(const char* from, const char* to, char byte) {
  const void* found = std::memchr(from, byte, to - from);
  return found == nullptr ? to : static_cast<const char*>(found);
}

}  // namespace

bool CsvCursor::NextRecord(size_t stop) {
  constexpr char kEndOfFileMark = 0x1A;
  const char* at = at_;
  while (position() < stop) {
    if (at == end_) {
      at_ = at;
    } else if (*at == '\n' || *at == '\r') {
      at_ = ++at;
    } else if (*at == delimiter_ || IsPadding(*at) || *at == kEndOfFileMark) {
      ++at;
    } else if (*at == '"' && at + 1 != end_ && at[1] == '"' && EndsCell(at + 2)) {
      at += 2;
    } else {
      in_record_ = true;
      return true;
    }
  }
  return false;
}

std::string_view CsvCursor::NextCell() {
  while (at_ != end_ && IsPadding(*at_)) ++at_;
  return at_ != end_ && *at_ == '"' ? QuotedCell() : BareCell(at_, at_);
}

std::string_view CsvCursor::BareCell(const char* start, const char* search_from) {
  const char* stop = search_from;
  while (!EndsCell(stop)) ++stop;
  EndCell(stop);
  while (stop != start && IsPadding(stop[-1])) --stop;
  return {start, stop};
}

std::string_view CsvCursor::QuotedCell() {
  const char* open = at_;
  const char* limit = open + std::min<size_t>(end_ - open, kMaxLineBytes);
  const char* close = FindByte(open + 1, limit, '"');
  bool escaped = false;
  while (limit - close > 1 && close[1] == '"') {
    escaped = true;
    close = FindByte(close + 2, limit, '"');
  }
  const std::string_view content(open + 1, close);
  const char* after = close == limit ? close : close + 1;
  while (!EndsCell(after) && IsPadding(*after)) ++after;
  if (close == limit || !EndsCell(after)) {
    // Within a line this is text such as "Bob" Smith. Over lines it would swallow rows.
    if (close != limit && content.find_first_of("\r\n") == std::string_view::npos) {
      return BareCell(open, after);
    }
    misquoted_ = true;
    return BareCell(open, open);
  }
  // Two lone quotes, such as ditto marks, would swallow the rows between them.
  if (!content.empty() && EndsCell(open + 1) && EndsCell(close - 1) &&
      content.find(delimiter_) != std::string_view::npos &&
      content.find_first_of("\r\n") != std::string_view::npos) {
    misquoted_ = true;
    return BareCell(open, open);
  }
  EndCell(after);
  if (!escaped) return content;
  unescaped_.clear();
  for (size_t i = 0; i < content.size(); i += content[i] == '"' ? 2 : 1) unescaped_ += content[i];
  return unescaped_;
}

bool CsvCursor::NextNumber(char decimal, double& value) {
  if (decimal == delimiter_) return false;
  const auto [stop, error] = fast_float::from_chars_advanced(
      at_, end_, value, fast_float::parse_options(fast_float::general, decimal));
  if (error != std::errc() || !EndsCell(stop)) return false;
  EndCell(stop);
  return true;
}

size_t CsvCursor::CountRecords(size_t stop) {
  const char* limit = begin_ + stop;
  // The next of each byte, or `limit`. A line without a quote ends at its first line end.
  const char *feed = nullptr, *carriage = nullptr, *quote = nullptr;
  const auto advance = [&](const char*& next, char byte) {
    if (next == nullptr || next < at_) next = FindByte(at_, limit, byte);
    return next;
  };
  size_t records = 0;
  for (; NextRecord(stop); ++records) {
    const char* line_end = std::min(advance(feed, '\n'), advance(carriage, '\r'));
    if (line_end < advance(quote, '"')) {
      EndCell(line_end);
    } else {
      while (in_record_) NextCell();
    }
  }
  return records;
}

std::string_view TrimCell(std::string_view cell) {
  constexpr std::string_view kBlanks(" \t\0", 3);
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  for (size_t before = SIZE_MAX; cell.size() < before;) {
    before = cell.size();
    cell.remove_prefix(std::min(cell.find_first_not_of(kBlanks), cell.size()));
    cell = cell.substr(0, cell.find_last_not_of(kBlanks) + 1);
    if (cell.starts_with(kNoBreakSpace)) cell.remove_prefix(kNoBreakSpace.size());
    if (cell.ends_with(kNoBreakSpace)) cell.remove_suffix(kNoBreakSpace.size());
  }
  return cell;
}

size_t NextLine(std::string_view text, size_t position) {
  while (position < text.size() && text[position] != '\n' && text[position] != '\r') ++position;
  return std::min(position + 1, text.size());
}

}  // namespace renewfit
