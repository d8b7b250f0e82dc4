#include "solvers/levels/redundancy.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "engine/base/buffer.h"
#include "engine/base/workspace.h"

namespace renewfit {
namespace {

// Shrinks the question without changing its answer. If two rows differ in one grouping alone, their
// difference ties those two levels together. That adds 1 to the rank, and the levels then count as
// one. With two groupings this leaves one row for each connected set of levels, and with more it
// nearly always does.
class LevelMerger {
 public:
  LevelMerger(const LevelRows& rows, int width) : width_(width), parent_(rows.first(width)) {
    std::iota(parent_.begin(), parent_.end(), 0);
    int largest = 0;
    for (int g = 1; g < width; ++g) largest = rows.count(g) > rows.count(largest) ? g : largest;
    MergeIn(largest, rows.rows(), [&](size_t row, int g) { return rows.levels(g)[row]; });
    MergeAll();
    if (rows.ranks().size() > 1) Unite(rows.ranks());
  }

  size_t Merges() const {
    size_t merges = 0;
    for (size_t level = 0; level < parent_.size(); ++level)
      merges += parent_[level] != level ? 1 : 0;
    return merges;
  }

  // The levels of the rows that are left, row by row.
  const std::vector<uint32_t>& rest() const { return rest_; }

 private:
  uint32_t Root(uint32_t level) {
    while (parent_[level] != level) level = parent_[level] = parent_[parent_[level]];
    return level;
  }

  void Tie(uint32_t a, uint32_t b) { parent_[Root(a)] = Root(b); }

  // Keeps one row for each combination of the other groupings' levels.
  template <typename LevelOf>
  void MergeIn(int grouping, size_t rows, const LevelOf& level_of) {
    const int bits = std::bit_width(2 * rows + 1);
    const std::shared_ptr<uint32_t> slots = AllocateArray<uint32_t>(size_t{1} << bits);
    std::vector<uint32_t> kept;
    std::vector<uint32_t> own(width_);
    const auto agrees = [&](const uint32_t* other) {
      for (int g = 0; g < width_; ++g) {
        if (g != grouping && other[g] != own[g]) return false;
      }
      return true;
    };
    for (size_t row = 0; row < rows; ++row) {
      uint64_t hash = 0;
      for (int g = 0; g < width_; ++g) {
        own[g] = Root(level_of(row, g));
        if (g != grouping) hash = (std::rotl(hash, 23) ^ own[g]) * 0x9E3779B97F4A7C15;
      }
      for (size_t slot = hash >> (64 - bits);; slot = (slot + 1) & ((size_t{1} << bits) - 1)) {
        uint32_t& number = slots.get()[slot];  // Of a kept row, from 1.
        if (number == 0) {
          kept.insert(kept.end(), own.begin(), own.end());
          number = kept.size() / width_;
        }
        const uint32_t* other = &kept[size_t{number - 1} * width_];
        if (!agrees(other)) continue;
        Tie(own[grouping], other[grouping]);
        break;
      }
    }
    rest_ = std::move(kept);
  }

  void MergeAll() {
    for (size_t before = SIZE_MAX; std::exchange(before, rest_.size()) > rest_.size();) {
      for (int grouping = 0; grouping < width_; ++grouping) {
        ThrowIfCancelled();
        MergeIn(grouping, rest_.size() / width_,
                [&](size_t row, int g) { return rest_[row * width_ + g]; });
      }
    }
  }

  void Unite(const Collective& ranks) {
    std::vector<uint32_t> told = parent_;
    told.insert(told.end(), rest_.begin(), rest_.end());
    const std::string own(reinterpret_cast<const char*>(told.data()), told.size() * 4);
    std::iota(parent_.begin(), parent_.end(), 0);
    rest_.clear();
    for (const std::string& bytes : ranks.Gather(own)) {
      told.resize(bytes.size() / 4);
      std::ranges::copy(bytes, reinterpret_cast<char*>(told.data()));
      for (uint32_t level = 0; level < parent_.size(); ++level) Tie(level, told[level]);
      rest_.insert(rest_.end(), told.begin() + std::ssize(parent_), told.end());
    }
    MergeAll();
  }

  int width_;
  std::vector<uint32_t> parent_;
  std::vector<uint32_t> rest_;
};

// A row with a level that no other row has is independent of them. Returns how many it removes.
size_t PeelRows(std::vector<uint32_t>& rest, size_t width, size_t levels) {
  std::vector<uint32_t> uses(levels);
  for (const uint32_t level : rest) ++uses[level];
  const size_t rows = rest.size() / width;
  for (size_t before = SIZE_MAX; std::exchange(before, rest.size()) > rest.size();) {
    for (size_t row = rest.size() / width; row-- > 0;) {
      const std::span own = std::span(rest).subspan(row * width, width);
      if (std::ranges::none_of(own, [&](uint32_t level) { return uses[level] == 1; })) continue;
      for (const uint32_t level : own) --uses[level];
      std::ranges::swap_ranges(own, std::span(rest).last(width));
      rest.resize(rest.size() - width);
    }
  }
  return rows - rest.size() / width;
}

}  // namespace

LevelRank RankOfLevels(const LevelRows& rows, int groupings) {
  constexpr size_t kMostFactorised = 2000;
  const LevelMerger merger(rows, groupings);
  std::vector<uint32_t> rest = merger.rest();
  const size_t known = merger.Merges() + PeelRows(rest, groupings, rows.first(groupings));
  if (rest.empty()) return {known};

  std::map<uint32_t, uint32_t> places;
  for (uint32_t& level : rest) level = places.emplace(level, places.size()).first->second;
  if (places.size() > kMostFactorised)
    return {known + std::min(rest.size() / groupings, places.size() + 1 - groupings), false};
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(std::ssize(places), std::ssize(places));
  for (size_t at = 0; at < rest.size(); ++at) {
    for (const uint32_t other : std::span(rest).subspan(at - at % groupings, groupings))
      ++gram(rest[at], other);
  }
  return {known + IndependentColumns(gram, 1e-9 * gram.diagonal()).size()};
}

std::vector<int> IndependentColumns(
    Eigen::MatrixXd gram, const Eigen::VectorXd& least,
    const std::function<void(int column, const Eigen::VectorXd& amounts)>& on_dependent) {
  // The factor takes the place of the columns that are done.
  std::vector<int> kept;
  for (int j = 0; j < gram.cols(); ++j) {
    const Eigen::Index count = std::ssize(kept);
    const auto upper = gram.topLeftCorner(count, count).triangularView<Eigen::Upper>();
    const Eigen::VectorXd explained = upper.transpose().solve(gram(kept, j).eval());
    if (const double pivot = gram(j, j) - explained.squaredNorm(); pivot > least[j]) {
      gram.col(count).head(count) = explained;
      gram(count, count) = std::sqrt(pivot);
      kept.push_back(j);
    } else if (on_dependent) {
      Eigen::VectorXd amounts = Eigen::VectorXd::Zero(gram.cols());
      amounts(kept) = upper.solve(explained).eval();
      on_dependent(j, amounts);
    }
  }
  return kept;
}

}  // namespace renewfit
