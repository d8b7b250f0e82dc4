#include "solvers/levels/level_system.h"

#include <algorithm>

#include "solvers/levels/multiply_simd.h"

namespace renewfit {
namespace {

// Well-connected groupings take about ten steps, and long chains of levels take hundreds.
constexpr int kMostGradientSteps = 20'000;

template <int kWidth>
using Lanes = Eigen::Array<double, 1, kWidth>;
template <int kWidth>
using LevelLanes =
    Eigen::Array<double, Eigen::Dynamic, kWidth, kWidth == 1 ? Eigen::ColMajor : Eigen::RowMajor>;

template <int kWidth>
LevelLanes<kWidth> MultiplyLanes(const LevelRows& rows, const double* by_row,
                                 const LevelLanes<kWidth>& columns) {
  std::vector<const uint32_t*> groupings;
  groupings.reserve(rows.groupings());
  for (int g = 0; g < rows.groupings(); ++g) groupings.push_back(rows.levels(g));
  const LevelTable product = rows.Sum(kWidth, [&](size_t first, size_t last, double* table) {
    const double* in = columns.data();
    if (kWidth == kBatchColumns) return AddLevelProducts(groupings, by_row, first, last, in, table);
    for (size_t i = first; i < last; ++i) {
      double sum = 0;
      for (const uint32_t* levels : groupings) sum += in[levels[i]];
      for (const uint32_t* levels : groupings) table[levels[i]] += sum * by_row[i];
    }
  });
  return LevelLanes<kWidth>::Map(product.data(), rows.size(), kWidth);
}

// Up to kWidth columns from `first` on, filled up with zeros.
template <int kWidth>
LevelLanes<kWidth> TakeLanes(const LevelTable& table, Eigen::Index first) {
  const Eigen::Index count = std::min<Eigen::Index>(kWidth, table.cols() - first);
  LevelLanes<kWidth> lanes = LevelLanes<kWidth>::Zero(table.rows(), kWidth);
  lanes.leftCols(count) = table.middleCols(first, count);
  return lanes;
}

template <int kWidth>
void PutLanes(const LevelLanes<kWidth>& lanes, Eigen::Index first, LevelTable& table) {
  const Eigen::Index count = std::min<Eigen::Index>(kWidth, table.cols() - first);
  table.middleCols(first, count) = lanes.leftCols(count);
}

template <int kWidth>
Lanes<kWidth> DotLanes(const LevelLanes<kWidth>& a, const LevelLanes<kWidth>& b) {
  Lanes<kWidth> sum = Lanes<kWidth>::Zero();
  for (Eigen::Index level = 0; level < a.rows(); ++level) sum += a.row(level) * b.row(level);
  return sum;
}

}  // namespace

// Conjugate gradients for a few columns side by side.
template <int kWidth>
class LevelSystem::Batch {
 public:
  explicit Batch(const LevelSystem& system) : system_(system) {}

  bool Solve(LevelTable& right_sides, LevelTable& solution, const Eigen::VectorXd& allowed) const {
    for (Eigen::Index first = 0; first < solution.cols(); first += kWidth) {
      Table residual = TakeLanes<kWidth>(right_sides, first);
      Table x = TakeLanes<kWidth>(solution, first);
      if (!Iterate(residual, x, TakeLanes<kWidth>(allowed.transpose(), first))) return false;
      PutLanes<kWidth>(residual, first, right_sides);
      PutLanes<kWidth>(x, first, solution);
    }
    return true;
  }

 private:
  using Table = LevelLanes<kWidth>;
  using Row = Lanes<kWidth>;

  bool Iterate(Table& residual, Table& x, Row enough) const {
    Table direction = Precondition(residual);
    if (system_.absorbed_ + (system_.random_ ? 1 : 0) == 1) {  // The preconditioner is exact.
      x = std::move(direction);
      residual.setZero();
      return true;
    }
    // No guess is better than 0 where that is good enough.
    x.rowwise() *= (DotLanes<kWidth>(residual, direction) > enough).template cast<double>();
    if (!x.isZero(0)) {
      residual -= Times(x);
      direction = Precondition(residual);
    }
    Row left = DotLanes<kWidth>(residual, direction);
    for (int step = 0; (left > enough).any(); ++step) {
      if (step == kMostGradientSteps) return false;
      const Table image = Times(direction);
      const Row curvature = DotLanes<kWidth>(direction, image);
      // A column ends where the likelihood bends upwards. Its steps so far still lead uphill.
      enough = (curvature > 0).select(enough, INFINITY);
      const Row length = (left > enough).select(left / curvature, 0.0);
      x += direction.rowwise() * length;
      residual -= image.rowwise() * length;
      const Table next = Precondition(residual);
      const Row now = DotLanes<kWidth>(residual, next);
      direction = next + direction.rowwise() * Row((length > 0).select(now / left, 0.0));
      left = now;
    }
    return true;
  }

  Table Times(const Table& columns) const {
    return MultiplyLanes<kWidth>(system_.rows_, system_.by_row_, columns) +
           columns.colwise() * system_.added_.array();
  }

  // The result keeps the averages at 0. The residual loses the force that holds them there.
  Table Precondition(Table& residual) const {
    const LevelRows& rows = system_.rows_;
    const Eigen::VectorXd& weights = system_.weights_;
    Table out(rows.size(), kWidth);
    for (int g = 0; g < system_.absorbed_; ++g) {
      Row force = Row::Zero();
      double give = 0;
      for (Eigen::Index level = rows.first(g); level < rows.first(g + 1); ++level) {
        const double share = weights[level] / system_.diagonal_[level];
        force += share * residual.row(level);
        give += share * weights[level];
      }
      force /= give;
      for (Eigen::Index level = rows.first(g); level < rows.first(g + 1); ++level) {
        residual.row(level) -= weights[level] * force;
        out.row(level) = residual.row(level) * (1 / system_.diagonal_[level]);
      }
    }
    if (const Eigen::Index count = rows.size() - rows.first(system_.absorbed_); count > 0)
      out.bottomRows(count) = system_.random_->Solve(residual.bottomRows(count).matrix());
    return out;
  }

  const LevelSystem& system_;
};

LevelSystem::LevelSystem(const Frame& frame,
                         const std::function<Eigen::VectorXd(const LevelRows&)>& weigh)
    : rows_(frame),
      absorbed_(static_cast<int>(std::ranges::count(frame.groupings, false, &Grouping::random))),
      weights_(weigh(rows_)) {
  for (int g = 0; g < absorbed_; ++g) {
    auto own = weights_.segment(rows_.first(g), rows_.count(g));
    if (frame.groupings[g].has_reference) own = Eigen::VectorXd::Unit(own.size(), 0);
    if (own.isZero(0)) own.setOnes();
    own /= own.sum();
  }
  if (absorbed_ < rows_.groupings())
    random_ = std::make_unique<RandomBlock>(rows_, frame.groupings, absorbed_);
}

void LevelSystem::Centre(Eigen::VectorXd& effects) const {
  for (int g = 0; g < absorbed_; ++g) {
    auto own = effects.segment(rows_.first(g), rows_.count(g));
    own.array() -= own.dot(weights_.segment(rows_.first(g), own.size()));
  }
}

void LevelSystem::Balance(Eigen::VectorXd& gradient) const {
  for (int g = 0; g < absorbed_; ++g) {
    auto own = gradient.segment(rows_.first(g), rows_.count(g));
    own -= own.sum() * weights_.segment(rows_.first(g), own.size());
  }
}

bool LevelSystem::Set(const double* by_row, const Eigen::VectorXd& by_level,
                      Eigen::VectorXd diagonal) {
  by_row_ = by_row;
  diagonal_ = std::move(diagonal);
  added_ = diagonal_ - by_level;
  return !random_ ||
         random_->Factorise(by_row, diagonal_.tail(rows_.size() - rows_.first(absorbed_)));
}

bool LevelSystem::Solve(LevelTable& right_sides, LevelTable& solution,
                        const Eigen::VectorXd& allowed) const {
  return solution.cols() == 1 ? Batch<1>(*this).Solve(right_sides, solution, allowed)
                              : Batch<kBatchColumns>(*this).Solve(right_sides, solution, allowed);
}

LevelTable LevelSystem::Multiply(const double* by_row, const LevelTable& columns) const {
  LevelTable product(columns.rows(), columns.cols());
  for (Eigen::Index first = 0; first < columns.cols(); first += kBatchColumns) {
    PutLanes<kBatchColumns>(
        MultiplyLanes<kBatchColumns>(rows_, by_row, TakeLanes<kBatchColumns>(columns, first)),
        first, product);
  }
  return product;
}

}  // namespace renewfit
