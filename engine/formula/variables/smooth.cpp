#include "engine/formula/variables/smooth.h"

#include <fmt/format.h>

#include <Eigen/SVD>
#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/table/levels/distinct.h"

namespace renewfit {
namespace {

// Holds each column by its values and second derivatives at the knots.
class SmoothBasis {
 public:
  // Before the recipe has its rotation and centres, the basis lacks those.
  explicit SmoothBasis(const VariableRecipe& recipe)
      : knots_(recipe.knots),
        values_(Eigen::MatrixXd::Zero(std::ssize(knots_) - 1, std::ssize(knots_))),
        bends_(values_) {
    const Eigen::Index inner = values_.cols() - 2;
    const Eigen::ArrayXd knots = Eigen::ArrayXd::Map(knots_.data(), inner + 2);
    const Eigen::VectorXd at = (knots - knots[0]) / Range();
    const Eigen::VectorXd width = (knots.tail(inner + 1) - knots.head(inner + 1)) / Range();

    // The roughness is a tridiagonal form in the inner second derivatives. This is its Cholesky
    // factor, with which the rows of any rotation become curves that are orthonormal in that form.
    Eigen::VectorXd diagonal(inner);
    Eigen::VectorXd below = Eigen::VectorXd::Zero(inner + 1);
    for (Eigen::Index i = 0; i < inner; ++i) {
      diagonal[i] = std::sqrt((width[i] + width[i + 1]) / 3 - below[i] * below[i]);
      below[i + 1] = width[i + 1] / 6 / diagonal[i];
    }
    auto rotation = bends_.block(1, 1, inner, inner);
    rotation.setIdentity();
    if (!recipe.scales.empty()) rotation = Eigen::MatrixXd::Map(recipe.scales.data(), inner, inner);
    for (Eigen::Index i = inner; i > 0; --i)
      bends_.col(i) = (bends_.col(i) - below[i] * bends_.col(i + 1)) / diagonal[i - 1];

    Eigen::VectorXd slope = Eigen::VectorXd::Zero(inner + 1);
    for (Eigen::Index i = 1; i <= inner; ++i) {
      slope += (width[i - 1] * (bends_.col(i - 1) + 2 * bends_.col(i)) +
                width[i] * (2 * bends_.col(i) + bends_.col(i + 1))) /
               6;
      values_.col(i + 1) = values_.col(i) + width[i] * slope;
    }
    values_ -= (values_.col(inner + 1) * at.transpose()).eval();
    values_.row(0) = at;
    if (!recipe.centers.empty())
      values_.colwise() -= Eigen::VectorXd::Map(recipe.centers.data(), inner + 1);
  }

  // The rotation that makes the bent columns orthogonal on the knots, from the smoothest to the
  // roughest. They are then nearly so on the rows, however unevenly those lie.
  std::vector<double> Rotation() const {
    const Eigen::Index inner = values_.cols() - 2;
    const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
        values_.block(1, 1, inner, inner), Eigen::ComputeFullU);
    const Eigen::MatrixXd rotation = svd.matrixU().transpose();
    return {rotation.data(), rotation.data() + rotation.size()};
  }

  // Writes column j at out[j * kBatchRows].
  void Evaluate(std::span<const double> x, double* out) const {
    for (size_t r = 0; r < x.size(); ++r) {
      Eigen::Index i = 0;
      for (size_t k = 1; k + 1 < knots_.size(); ++k) i += x[r] >= knots_[k] ? 1 : 0;
      const double width = knots_[i + 1] - knots_[i];
      const double share = (x[r] - knots_[i]) / width;
      const auto bend = [square = std::pow(width / Range(), 2)](double part) {
        return (std::max(part, 0.0) * part * part - part) * square / 6;
      };
      const double left = bend(1 - share);
      const double right = bend(share);
      for (Eigen::Index j = 0; j < values_.rows(); ++j) {
        out[j * kBatchRows + r] = (1 - share) * values_(j, i) + share * values_(j, i + 1) +
                                  left * bends_(j, i) + right * bends_(j, i + 1);
      }
    }
  }

 private:
  double Range() const { return knots_.back() - knots_.front(); }

  const std::vector<double>& knots_;
  Eigen::MatrixXd values_, bends_;  // A row for each column of the basis.
};

// Knots lie evenly among the distinct values. Where those are many, the rows stand in for them.
std::vector<double> SmoothKnots(const VariableSpec& spec, const Column& input,
                                const RowSample& sample) {
  constexpr size_t kMostListed = 100'000;
  const size_t count = spec.wanted + 2;
  const DistinctNumbers distinct(input, sample.domain, *sample.ranks, kMostListed);
  if (distinct.count() < count) {
    throw DataError(fmt::format("{}: {} has {} knots but only {} in the rows used; {}", spec.key,
                                QuoteLabel(spec.label), count,
                                Counted(distinct.count(), "distinct value", "distinct values"),
                                distinct.count() < 3 ? "leave out the s()" : "give a smaller k"));
  }
  std::vector<double> shares(count);
  for (size_t i = 0; i < count; ++i) shares[i] = static_cast<double>(i) / (count - 1);
  std::vector<double> knots;
  if (distinct.count() <= kMostListed) {
    for (const double share : shares)
      knots.push_back(distinct.Value(std::lround(share * (distinct.count() - 1))));
    return knots;
  }
  const ValueRange range = sample.Range(input);
  knots = sample.Quantiles(input, shares, range);
  if (std::ranges::adjacent_find(knots) == knots.end()) return knots;
  // Many rows share one value, so the knots are spread evenly instead.
  for (size_t i = 0; i < count; ++i) knots[i] = std::lerp(range.least, range.most, shares[i]);
  return knots;
}

}  // namespace

void LearnSmooth(const VariableSpec& spec, const Column& input, const RowSample& sample,
                 VariableRecipe& recipe) {
  recipe.knots = SmoothKnots(spec, input, sample);
  recipe.scales = SmoothBasis(recipe).Rotation();
  const SmoothBasis basis(recipe);
  recipe.centers =
      sample.Sums(input, spec.ColumnCount(), [&](auto x, double* out) { basis.Evaluate(x, out); });
  for (double& center : recipe.centers) center /= sample.total_weight;
}

bool SmoothCovers(const VariableRecipe& recipe, const Column& input, const RowSample& sample) {
  constexpr double kMostBeyond = 0.01;
  const auto beyond = [&](std::span<const double> x, double* out) {
    for (size_t i = 0; i < x.size(); ++i)
      out[i] = x[i] < recipe.knots.front() || x[i] > recipe.knots.back() ? 1 : 0;
  };
  return sample.Sums(input, 1, beyond)[0] <= kMostBeyond * sample.total_weight;
}

std::vector<Column> ComputeSmooth(const VariableSpec& spec, const VariableRecipe& recipe,
                                  const Column& input, const RowDomain& domain) {
  const SmoothBasis basis(recipe);
  return domain.Numbers(spec.label, spec.ColumnCount(), [&](const RowBatch& batch, double* out) {
    BatchOf<double> scratch;
    basis.Evaluate({input.Read(batch.rows, scratch.data()), batch.rows.size}, out);
  });
}

}  // namespace renewfit
