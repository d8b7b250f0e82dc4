#include "engine/formula/variables/basis.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/formula/variables/smooth.h"

namespace renewfit {
namespace {

[[noreturn]] void RefuseBasis(const VariableSpec& spec, std::string_view problem) {
  throw DataError(fmt::format("{}: {} {}", spec.key, QuoteLabel(spec.label), problem));
}

void WritePowers(int degree, std::span<const double> x, double* out) {
  std::ranges::copy(x, out);
  for (int j = 1; j < degree; ++j, out += kBatchRows) {
    for (size_t i = 0; i < x.size(); ++i) out[kBatchRows + i] = out[i] * x[i];
  }
}

// Writes q(1) .. q(degree) of the recurrence, `stride` apart.
void WritePolynomials(const VariableRecipe& recipe, int degree, std::span<const double> x,
                      size_t stride, double* out) {
  BatchOf<double> older{};
  BatchOf<double> last;
  last.fill(1 / recipe.scales[0]);
  const double center = recipe.centers[0];
  for (int j = 1; j <= degree; ++j) {
    const double shift = recipe.centers[j];
    const double back = recipe.scales[j - 1];
    const double shrink = 1 / recipe.scales[j];
    for (size_t i = 0; i < x.size(); ++i) {
      const double next = ((x[i] - center - shift) * last[i] - back * older[i]) * shrink;
      older[i] = std::exchange(last[i], next);
    }
    std::copy_n(last.data(), x.size(), out + (j - 1) * stride);
  }
}

// Stieltjes' procedure: a pass for each degree gives its length and the next one's center.
void LearnPolynomials(const VariableSpec& spec, const Column& input, const RowSample& sample,
                      VariableRecipe& recipe) {
  const auto mean_from = [&](double center) {
    const auto deviations = [center](std::span<const double> x, double* out) {
      std::ranges::transform(x, out, [center](double value) { return value - center; });
    };
    return sample.Sums(input, 1, deviations)[0] / sample.total_weight;
  };
  const double center = mean_from(0);
  recipe.centers = {center, mean_from(center)};
  recipe.scales = {std::sqrt(sample.total_weight)};
  const ValueRange range = sample.Range(input);
  for (int degree = 1; degree <= spec.degree; ++degree) {
    recipe.scales.push_back(1);
    const std::vector<double> sums = sample.Sums(input, 2, [&](auto x, double* out) {
      WritePolynomials(recipe, degree, x, 0, out);
      for (size_t i = 0; i < x.size(); ++i) {
        out[i] *= out[i];
        out[kBatchRows + i] = out[i] * (x[i] - center);
      }
    });
    recipe.scales.back() = std::sqrt(sums[0]);
    if (range.least == range.most || recipe.scales.back() < 1e-10 * (range.most - range.least)) {
      RefuseBasis(spec, fmt::format("needs more than the {} in the rows used",
                                    Counted(degree, "distinct value", "distinct values")));
    }
    if (degree < spec.degree) recipe.centers.push_back(sums[1] / sums[0]);
  }
}

// scale() is the polynomial of degree 1, with a variance and not a length of 1.
void LearnScale(const VariableSpec& spec, const Column& input, const RowSample& sample,
                VariableRecipe& recipe) {
  LearnPolynomials(spec, input, sample, recipe);
  recipe.scales[1] *= recipe.scales[0] / std::sqrt(sample.total_weight - sample.UnitWeight());
  recipe.scales[0] = 1;
}

// The Householder reflection that clears a vector below entry `first`. Its sign is that of R's
// qr(), on which the columns of ns() depend.
class Reflection {
 public:
  Reflection(std::vector<double> x, size_t first) : normal_(std::move(x)), first_(first) {
    std::fill_n(normal_.begin(), first, 0.0);
    double length = 0;
    for (const double entry : normal_) length = std::hypot(length, entry);
    if (normal_[first] < 0) length = -length;
    if (length != 0) {
      for (double& entry : normal_) entry /= length;
    }
    normal_[first] += 1;
  }

  void Apply(std::vector<double>& x) const {
    const double along = std::inner_product(x.begin(), x.end(), normal_.begin(), 0.0);
    for (size_t i = 0; i < x.size(); ++i) x[i] -= along / normal_[first_] * normal_[i];
  }

 private:
  std::vector<double> normal_;
  size_t first_;
};

// The bases of R's bs() and ns(), held as polynomials between their knots.
class SplineBasis {
 public:
  // `knots` ascend and include both boundaries, which differ. Beyond these a B-spline continues its
  // outer polynomials; a natural one, which is cubic, continues in a straight line. Without
  // `intercept` the first B-spline is left out.
  SplineBasis(std::span<const double> knots, int degree, bool natural, bool intercept) {
    std::vector<double> padded(degree, knots.front());
    padded.insert(padded.end(), knots.begin(), knots.end());
    padded.insert(padded.end(), degree, knots.back());
    std::ranges::unique_copy(knots, std::back_inserter(breaks_));
    // A piece starts at its origin, so that a column that vanishes at a knot is exactly 0 there.
    pieces_.push_back(BSplinePiece(padded, degree, breaks_[0], breaks_[0]));
    for (size_t i = 0; i < breaks_.size(); ++i) {
      const double start = breaks_[std::min(i, breaks_.size() - 2)];
      pieces_.push_back(BSplinePiece(padded, degree, start, breaks_[i]));
    }
    if (!intercept) {
      for (Piece& piece : pieces_) {
        for (std::vector<double>& columns : piece.by_power) columns.erase(columns.begin());
      }
    }
    if (natural) MakeNatural();
  }

  // Writes column j at out[j * kBatchRows].
  void Evaluate(std::span<const double> x, double* out) const {
    const size_t columns = pieces_[0].by_power[0].size();
    for (size_t i = 0; i < x.size(); ++i) {
      size_t index = 0;
      for (const double knot : breaks_) index += x[i] >= knot ? 1 : 0;
      const Piece& piece = pieces_[index];
      const double offset = x[i] - piece.origin;
      for (size_t j = 0; j < columns; ++j) {
        double value = 0;
        for (size_t power = piece.by_power.size(); power-- > 0;) {
          value = value * offset + piece.by_power[power][j];
        }
        out[j * kBatchRows + i] = value;
      }
    }
  }

 private:
  // Holds from one break to the next, in powers of x - origin.
  struct Piece {
    double origin = 0;
    std::vector<std::vector<double>> by_power;  // Then by column.
  };

  // The recurrence of Cox and de Boor on coefficients, for the interval that begins at `start`.
  static Piece BSplinePiece(std::span<const double> padded, int degree, double start,
                            double origin) {
    const size_t interval = std::ranges::upper_bound(padded, start) - padded.begin() - 1;
    const std::vector zero(degree + 1, std::vector<double>(padded.size() - degree - 1));
    auto splines = zero;
    splines[0][interval] = 1;
    for (int k = 1; k <= degree; ++k) {
      auto raised = zero;
      for (size_t i = interval + 1 - k; i <= interval; ++i) {
        const double width = padded[i + k] - padded[i];
        for (int power = 0; power < k; ++power) {
          const double share = splines[power][i] / width;
          raised[power][i] += share * (origin - padded[i]);
          raised[power + 1][i] += share;
          raised[power][i - 1] += share * (padded[i + k] - origin);
          raised[power + 1][i - 1] -= share;
        }
      }
      splines = std::move(raised);
    }
    return {origin, std::move(splines)};
  }

  // Keeps the combinations of columns whose second derivative is 0 at both boundaries.
  void MakeNatural() {
    const Reflection left(pieces_.front().by_power[2], 0);
    std::vector<double> right_curvature = pieces_.back().by_power[2];
    left.Apply(right_curvature);
    const Reflection right(right_curvature, 1);
    for (Piece& piece : pieces_) {
      for (std::vector<double>& columns : piece.by_power) {
        left.Apply(columns);
        right.Apply(columns);
        columns.erase(columns.begin(), columns.begin() + 2);
      }
    }
    pieces_.front().by_power.resize(2);
    pieces_.back().by_power.resize(2);
  }

  std::vector<double> breaks_;
  std::vector<Piece> pieces_;  // One more than the breaks.
};

// Ties can put quantiles on a boundary knot. As in R since 4.3, those move inwards by an eighth of
// the way to the next quantile. Where all are on the boundary, there is none to move towards.
void MoveOffBoundaries(const VariableSpec& spec, ValueRange range, std::vector<double>& knots) {
  const auto move_off = [&](double boundary, auto first, auto last) {
    const auto next = std::find_if(first, last, [&](double knot) { return knot != boundary; });
    if (next != last) {
      std::fill(first, next, boundary + (*next - boundary) / 8);
    } else if (spec.transform == Transform::kNaturalSpline) {
      RefuseBasis(spec, fmt::format("has all its knots at the boundary {}, since so many rows have "
                                    "that value; give its knots, or a larger df",
                                    boundary));
    }
  };
  move_off(range.least, knots.begin(), knots.end());
  move_off(range.most, knots.rbegin(), knots.rend());
}

void LearnKnots(const VariableSpec& spec, const Column& input, const RowSample& sample,
                VariableRecipe& recipe) {
  const ValueRange range =
      spec.boundary.empty() ? sample.Range(input) : ValueRange{spec.boundary[0], spec.boundary[1]};
  if (range.least == range.most) {
    RefuseBasis(spec, "needs more than the 1 distinct value in the rows used");
  }
  recipe.knots = spec.knots;
  if (spec.wanted > 0) {
    std::vector<double> probabilities;
    for (int i = 1; i <= spec.wanted; ++i) probabilities.push_back(i / (spec.wanted + 1.0));
    recipe.knots = sample.Quantiles(input, probabilities, range);
    if (recipe.knots.empty()) RefuseBasis(spec, "has no value within its Boundary.knots");
    MoveOffBoundaries(spec, range, recipe.knots);
  }
  recipe.knots.insert(recipe.knots.begin(), range.least);
  recipe.knots.push_back(range.most);
  if (!std::ranges::is_sorted(recipe.knots)) {
    RefuseBasis(spec, fmt::format("has a knot outside its boundary knots, {} and {}", range.least,
                                  range.most));
  }
}

}  // namespace

void LearnBasis(const VariableSpec& spec, const Column& input, const RowSample& sample,
                VariableRecipe& recipe) {
  if (spec.is_spline()) LearnKnots(spec, input, sample, recipe);
  if (spec.transform == Transform::kSmooth) LearnSmooth(spec, input, sample, recipe);
  if (spec.transform == Transform::kPoly) LearnPolynomials(spec, input, sample, recipe);
  if (spec.transform == Transform::kScale) LearnScale(spec, input, sample, recipe);
  if (!SuitsBasis(spec, recipe)) RefuseBasis(spec, "overflows; rescale its column");
}

bool SuitsBasis(const VariableSpec& spec, const VariableRecipe& recipe) {
  const std::vector<double>& knots = recipe.knots;
  if (spec.transform == Transform::kSmooth) {
    return std::ssize(knots) == spec.wanted + 2 && recipe.centers.size() + 1 == knots.size() &&
           std::ssize(recipe.scales) == spec.wanted * spec.wanted &&
           std::ranges::adjacent_find(knots, std::greater_equal()) == knots.end() &&
           std::isfinite(knots.back() - knots.front());
  }
  if (spec.is_spline()) {
    return knots.size() == spec.knots.size() + spec.wanted + 2 && std::ranges::is_sorted(knots) &&
           knots.front() < knots.back() && std::isfinite(knots.back() - knots.front());
  }
  if (spec.transform != Transform::kPoly && spec.transform != Transform::kScale) return true;
  return std::ssize(recipe.centers) == spec.degree + 1 &&
         std::ssize(recipe.scales) == spec.degree + 1 &&
         std::ranges::all_of(recipe.centers, [](double x) { return std::isfinite(x); }) &&
         std::ranges::all_of(recipe.scales, [](double x) { return std::isfinite(x) && x > 0; });
}

std::vector<Column> ComputeBasis(const VariableSpec& spec, const VariableRecipe& recipe,
                                 const Column& input, const RowDomain& domain) {
  if (spec.transform == Transform::kNone) return {input};
  if (spec.transform == Transform::kSmooth) return ComputeSmooth(spec, recipe, input, domain);
  std::optional<SplineBasis> spline;
  if (spec.is_spline()) {
    spline.emplace(recipe.knots, spec.degree, spec.transform == Transform::kNaturalSpline,
                   spec.intercept);
  }
  return domain.Numbers(spec.label, spec.ColumnCount(), [&](const RowBatch& batch, double* out) {
    BatchOf<double> scratch;
    const std::span x(input.Read(batch.rows, scratch.data()), batch.rows.size);
    if (spline) {
      spline->Evaluate(x, out);
    } else if (spec.transform == Transform::kRawPoly) {
      WritePowers(spec.degree, x, out);
    } else {
      WritePolynomials(recipe, spec.degree, x, kBatchRows, out);
    }
  });
}

}  // namespace renewfit
