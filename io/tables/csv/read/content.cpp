#include "io/tables/csv/read/content.h"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <vector>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/memory.h"
#include "io/tables/format/foreign.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kGzipMark = "\x1F\x8B";
constexpr size_t kContentStep = size_t{1} << 20;

class GrowingBytes {
 public:
  explicit GrowingBytes(size_t expected)
      : capacity_(expected), bytes_(AllocateArray<char>(expected)) {}

  size_t size() const { return size_; }
  FileBytes Finish() const { return {bytes_, {bytes_.get(), size_}}; }

  void Append(std::string_view part) {
    if (size_ + part.size() > capacity_) {
      GrowingBytes larger(2 * (size_ + part.size()));
      for (size_t at = 0; at < size_; at += kContentStep) {
        larger.Append(Finish().bytes.substr(at, kContentStep));
      }
      *this = larger;
    }
    size_ += part.copy(bytes_.get() + size_, part.size());
    RelieveMemory();
  }

 private:
  size_t size_ = 0;
  size_t capacity_;
  std::shared_ptr<char> bytes_;
};

FileBytes Gunzip(const std::string& path, std::string_view packed, size_t enough) {
  z_stream stream{};
  if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  GrowingBytes text(std::min(4 * packed.size(), enough));
  std::vector<char> part(kContentStep / 4);
  while (text.size() < enough) {
    const auto offered = static_cast<uInt>(std::min(packed.size(), kContentStep));
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(part.data());
    stream.avail_out = static_cast<uInt>(part.size());
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw DataError(fmt::format("{} is a truncated or damaged gzip file", path));
    }
    packed.remove_prefix(offered - stream.avail_in);
    text.Append({part.data(), part.size() - stream.avail_out});
    if (status != Z_STREAM_END) continue;
    if (packed.find_first_not_of('\0') == std::string_view::npos) break;
    inflateReset(&stream);  // Files joined with cat, or written by bgzip, have several members.
  }
  return text.Finish();
}

// The encoding that the bytes show, if any. Removes their byte-order mark.
std::string MarkedEncoding(std::string_view& bytes) {
  static constexpr std::array<std::pair<std::string_view, const char*>, 5> kMarks = {
      {{"\xEF\xBB\xBF"sv, "UTF-8"},
       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE"sv, "UTF-16LE"},
       {"\xFE\xFF"sv, "UTF-16BE"}}};
  for (const auto& [mark, encoding] : kMarks) {
    if (!bytes.starts_with(mark)) continue;
    bytes.remove_prefix(mark.size());
    return encoding;
  }
  // Without a mark, UTF-16 shows in the zero half of most characters.
  const size_t head = std::min<size_t>(bytes.size(), 1024);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < head; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > head && 10 * zeros[0] < zeros[1]) return "UTF-16LE";
  if (4 * zeros[0] > head && 10 * zeros[1] < zeros[0]) return "UTF-16BE";
  return "";
}

}  // namespace

std::string GzipHead(const std::string& path, std::string_view bytes) {
  constexpr size_t kHeadBytes = 1024;
  if (!bytes.starts_with(kGzipMark)) return "";
  return std::string(Gunzip(path, bytes, kHeadBytes).bytes.substr(0, kHeadBytes));
}

FileBytes CsvContent(const std::string& path, const FileBytes& file, const std::string& encoding,
                     size_t enough) {
  FileBytes text = file.bytes.starts_with(kGzipMark) ? Gunzip(path, file.bytes, enough) : file;
  RefuseForeignFormat(path, text.bytes);
  std::string from = MarkedEncoding(text.bytes);
  if (from.empty()) from = encoding;
  if (!from.empty() && KindOfEncoding(from) != EncodingKind::kUtf8) {
    const std::string_view bytes = text.bytes.substr(0, enough);
    GrowingBytes converted(bytes.size());
    const size_t valid = Transcode(bytes, from, [&](auto part) { converted.Append(part); });
    if (valid < bytes.size() && text.bytes.size() + 4 < enough) {
      throw DataError(fmt::format("{} is truncated or is not {} from byte {} on; see data.encoding",
                                  path, from, valid + 1));
    }
    text = converted.Finish();
  }
  RefuseBinary(path, text.bytes);
  return text;
}

}  // namespace renewfit
