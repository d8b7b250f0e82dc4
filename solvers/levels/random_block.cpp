#include "solvers/levels/random_block.h"

#include <fmt/format.h>

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <numeric>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/parallel.h"
#include "engine/base/sort_distinct.h"
#include "engine/base/wording.h"
#include "engine/base/workspace.h"

namespace renewfit {
namespace {

using SparseMatrix = Eigen::SparseMatrix<double>;

// The pairs of levels that share a row on some rank, ascending, with the earlier level leading.
std::vector<uint64_t> LevelPairs(const LevelRows& rows, int earlier, int later) {
  std::vector<uint64_t> pairs(rows.rows());
  for (size_t i = 0; i < pairs.size(); ++i)
    pairs[i] = uint64_t{rows.levels(earlier)[i]} << 32 | rows.levels(later)[i];
  SortDistinct(pairs);
  if (rows.ranks().size() == 1) return pairs;
  const std::string own(reinterpret_cast<const char*>(pairs.data()), pairs.size() * 8);
  for (const std::string& told : rows.ranks().Gather(own)) {
    pairs.resize(pairs.size() + told.size() / 8);
    std::ranges::copy(told, reinterpret_cast<char*>(pairs.data() + pairs.size()) - told.size());
  }
  SortDistinct(pairs);
  return pairs;
}

// The place of an entry below the diagonal among the matrix's values.
int EntryOf(const SparseMatrix& lower, int row, int column) {
  const int* begin = lower.innerIndexPtr() + lower.outerIndexPtr()[column];
  const int* end = lower.innerIndexPtr() + lower.outerIndexPtr()[column + 1];
  // No entry lies further from the end than it would in a full column.
  begin = end - std::min(end - begin, lower.rows() - row);
  return static_cast<int>((*begin == row ? begin : std::lower_bound(begin, end, row)) -
                          lower.innerIndexPtr());
}

// The inverse of L D L' on the pattern of its factor, by Takahashi's recurrence.
struct SelectedInverse {
  SelectedInverse(const SparseMatrix& unit_lower, const Eigen::VectorXd& pivots)
      : lower(unit_lower), below(Eigen::VectorXd::Zero(lower.nonZeros())), diagonal(pivots.size()) {
    const int* rows = lower.innerIndexPtr();
    const double* values = lower.valuePtr();
    for (auto j = static_cast<int>(pivots.size()); j-- > 0;) {
      ThrowIfCancelled();
      const int end = lower.outerIndexPtr()[j + 1];
      diagonal[j] = 1 / pivots[j];
      for (int a = lower.outerIndexPtr()[j]; a < end; ++a) {
        below[a] -= diagonal[rows[a]] * values[a];
        for (int b = a + 1; b < end; ++b) {
          const double known = below[EntryOf(lower, rows[b], rows[a])];
          below[a] -= known * values[b];
          below[b] -= known * values[a];
        }
        diagonal[j] -= below[a] * values[a];
      }
    }
  }

  double At(int i, int j) const {
    return i == j ? diagonal[i] : below[EntryOf(lower, std::max(i, j), std::min(i, j))];
  }

  const SparseMatrix& lower;
  Eigen::VectorXd below, diagonal;
};

void CheckCrossedLevels(const std::vector<Grouping>& groupings, std::vector<Eigen::Index> counts) {
  *std::ranges::max_element(counts) = 0;
  if (std::accumulate(counts.begin(), counts.end(), Eigen::Index{0}) <= kMostCrossedLevels) return;
  throw DataError(fmt::format(
      "model.formula: besides the largest, crossed random effects may have {} levels in all; "
      "absorb {} instead",
      kMostCrossedLevels,
      QuoteLabel(groupings[std::ranges::max_element(counts) - counts.begin()].label)));
}

}  // namespace

struct RandomBlock::Sparse {
  SparseMatrix matrix;  // Its lower triangle.
  Eigen::SimplicialLDLT<SparseMatrix> factor;
};

RandomBlock::RandomBlock(const LevelRows& rows, const std::vector<Grouping>& groupings, int first)
    : rows_(rows), first_(first), offset_(rows.first(first)), sparse_(std::make_unique<Sparse>()) {
  const auto size = static_cast<int>(rows.size() - offset_);
  std::vector<Eigen::Triplet<double>> pattern;
  pattern.reserve(size);
  for (int level = 0; level < size; ++level) pattern.emplace_back(level, level);
  std::vector<Eigen::Index> crossed(first);
  for (int g = first; g < rows.groupings(); ++g) {
    crossed.push_back(rows.count(g));
    for (int f = first; f < g; ++f) {
      const std::vector<uint64_t> pairs = LevelPairs(rows, f, g);
      for (const uint64_t pair : pairs)
        pattern.emplace_back((pair & UINT32_MAX) - offset_, (pair >> 32) - offset_);
      if (std::ssize(pairs) <= std::max(rows.count(f), rows.count(g)))
        crossed[rows.count(f) < rows.count(g) ? f : g] = 0;
    }
  }
  CheckCrossedLevels(groupings, crossed);
  SparseMatrix& matrix = sparse_->matrix;
  matrix.resize(size, size);
  matrix.setFromTriplets(pattern.begin(), pattern.end());
  sparse_->factor.analyzePattern(matrix);

  for (int g = first; g < rows.groupings(); ++g) {
    for (int f = first; f < g; ++f) {
      uint32_t* entries = entries_.emplace_back(AllocateArray<uint32_t>(rows.rows())).get();
      ForEachRange(rows.rows(), [&](size_t start, size_t count) {
        for (size_t i = start; i < start + count; ++i)
          entries[i] = EntryOf(matrix, rows.levels(g)[i] - offset_, rows.levels(f)[i] - offset_);
      });
    }
  }
}

RandomBlock::~RandomBlock() = default;

bool RandomBlock::Factorise(const double* by_row, const Eigen::VectorXd& diagonal) {
  SparseMatrix& matrix = sparse_->matrix;
  const std::span values(matrix.valuePtr(), matrix.nonZeros());
  std::ranges::fill(values, 0.0);
  for (const std::shared_ptr<uint32_t>& entries : entries_) {
    for (size_t i = 0; i < rows_.rows(); ++i) values[entries.get()[i]] += by_row[i];
  }
  if (!entries_.empty()) rows_.ranks().Sum(values);
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) values[matrix.outerIndexPtr()[j]] = diagonal[j];
  sparse_->factor.factorize(matrix);
  return sparse_->factor.info() == Eigen::Success && sparse_->factor.vectorD().minCoeff() > 0;
}

Eigen::MatrixXd RandomBlock::Solve(const Eigen::MatrixXd& columns) const {
  return sparse_->factor.solve(columns);
}

double RandomBlock::LogDeterminant() const { return sparse_->factor.vectorD().array().log().sum(); }

Eigen::VectorXd RandomBlock::Variances(double* by_row) const {
  const SparseMatrix& matrix = sparse_->matrix;
  const SelectedInverse inverse(sparse_->factor.matrixL().nestedExpression(),
                                sparse_->factor.vectorD());
  const auto& place = sparse_->factor.permutationP().indices();
  std::vector<double> covariances;  // In the order of the matrix's values.
  Eigen::VectorXd variances(matrix.cols());
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    variances[j] = inverse.diagonal[place[j]];
    for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry)
      covariances.push_back(inverse.At(place[entry.row()], place[j]));
  }
  ForEachRange(rows_.rows(), [&](size_t start, size_t count) {
    for (size_t i = start; i < start + count; ++i) {
      by_row[i] = 0;
      for (int g = first_; g < rows_.groupings(); ++g)
        by_row[i] += variances[rows_.levels(g)[i] - offset_];
      for (const std::shared_ptr<uint32_t>& entries : entries_)
        by_row[i] += 2 * covariances[entries.get()[i]];
    }
  });
  return variances;
}

}  // namespace renewfit
