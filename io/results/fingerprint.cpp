#include "io/results/fingerprint.h"

#include <fcntl.h>
#include <fmt/chrono.h>
#include <fmt/format.h>
#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/parallel_reduce.h>
#include <sys/stat.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <functional>

#include "engine/base/descriptor.h"
#include "engine/base/errors.h"

namespace renewfit {
namespace {

constexpr size_t kHashedRows = 1024;

// The two halves of a full product, added without carry, as in XXH3.
uint64_t FoldProduct(uint64_t a, uint64_t b) {
  const __uint128_t product = static_cast<__uint128_t>(a) * b;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

uint64_t SumOfRowHashes(const Column& count, const std::optional<Column>& weight, RowSpan rows,
                        size_t rows_before) {
  std::array<double, kHashedRows> count_room;
  std::array<double, kHashedRows> weight_room;
  const double* counts = count.Read(rows, count_room.data());
  const double* weights = weight ? weight->Read(rows, weight_room.data()) : nullptr;
  uint64_t sum = 0;
  for (size_t i = 0; i < rows.size; ++i) {
    const uint64_t row = FoldProduct((rows_before + rows[i]) ^ 0x9E3779B185EBCA87,
                                     static_cast<int64_t>(counts[i]) ^ 0x42B2AE3D27D4EB4F);
    const auto bits = std::bit_cast<uint64_t>(weights != nullptr ? weights[i] : 1.0);
    sum += FoldProduct(row, bits ^ 0x965667B19E3779F9);
  }
  return sum;
}

}  // namespace

std::string HashBytes(std::string_view bytes) {
  return fmt::format("{:016x}", XXH3_64bits(bytes.data(), bytes.size()));
}

Fingerprint TakeFingerprint(const std::filesystem::path& file) {
  constexpr uint64_t kBlockBytes = 4096;
  constexpr uint64_t kBlocks = 256;
  const auto failure = [&] {
    return DataError(fmt::format("cannot read {}: {}", file.string(), std::strerror(errno)));
  };
  struct stat status {};
  if (stat(file.c_str(), &status) != 0) throw failure();
  Fingerprint print{.path = std::filesystem::absolute(file)};
  if (!S_ISREG(status.st_mode)) return print;
  print.bytes = status.st_size;
  print.modified =
      fmt::format("{:%FT%T}.{:09}Z", fmt::gmtime(status.st_mtim.tv_sec), status.st_mtim.tv_nsec);

  const Descriptor in(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  if (!in.valid()) throw failure();
  const bool whole = print.bytes <= kBlocks * kBlockBytes;
  std::string block(whole ? print.bytes : kBlockBytes, '\0');
  std::string hashes;
  for (uint64_t i = 0; i < (whole ? 1 : kBlocks); ++i) {
    const uint64_t start = (print.bytes - block.size()) * i / (kBlocks - 1);
    if (pread(in.get(), block.data(), block.size(), start) < 0) throw failure();
    hashes += HashBytes(block);
  }
  print.sample_hash = HashBytes(hashes);
  return print;
}

std::string HashUsedRows(const BuiltFrame& built, size_t rows_before) {
  const RowSet& rows = built.used_rows;
  const Column counts = built.frame.counts.value_or(Column());
  const uint64_t own = tbb::parallel_reduce(
      tbb::blocked_range<size_t>(0, rows.size(), 16 * kHashedRows), uint64_t{0},
      [&](const tbb::blocked_range<size_t>& range, uint64_t sum) {
        for (size_t first = range.begin(); first < range.end(); first += kHashedRows) {
          const RowSpan block = rows.Slice(first, std::min(kHashedRows, range.end() - first));
          sum += SumOfRowHashes(counts, built.frame.weights, block, rows_before);
        }
        return sum;
      },
      std::plus<>());
  uint64_t total = 0;
  for (const std::string& part : built.frame.ranks->Gather(std::to_string(own))) {
    total += std::stoull(part);
  }
  return fmt::format("{:016x}", total);
}

}  // namespace renewfit
