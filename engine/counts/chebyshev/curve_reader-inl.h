// Reads a curve at all nodes of a piece, shifted alike. Compiled once per vector target.
#if defined(RENEWFIT_CURVE_READER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RENEWFIT_CURVE_READER_INL_H
#undef RENEWFIT_CURVE_READER_INL_H
#else
#define RENEWFIT_CURVE_READER_INL_H
#endif

#include <hwy/highway.h>

#include "engine/counts/chebyshev/curve.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
inline constexpr Tag kTag;
inline constexpr size_t kLanes = hn::MaxLanes(kTag);

HWY_INLINE Vector Get(const Nodes& nodes, size_t j) { return Load(kTag, &nodes[j]); }
HWY_INLINE void Put(Vector value, Nodes& nodes, size_t j) { Store(value, kTag, &nodes[j]); }

// Horner's rule on the even and the odd powers apart, which halves the chain of dependencies.
HWY_INLINE Vector Polynomial(const Nodes& coefficient, Vector x) {
  const Vector square = x * x;
  Vector even = Set(kTag, coefficient[kPieceNodes - 2]);
  Vector odd = Set(kTag, coefficient[kPieceNodes - 1]);
  for (int k = kPieceNodes - 4; k >= 0; k -= 2) {
    even = MulAdd(even, square, Set(kTag, coefficient[k]));
    odd = MulAdd(odd, square, Set(kTag, coefficient[k + 1]));
  }
  return MulAdd(odd, x, even);
}

// Neighbouring nodes lie on one or two pieces, so each is evaluated for the whole vector and
// blended in, which is cheaper than gathering coefficients. The nodes ascend or descend, and
// successive shifts should be close.
class CurveReader {
 public:
  explicit CurveReader(const Curve& curve)
      : pieces_(curve.pieces().data()),
        coefficients_(&curve.coefficients(0, 0)),
        variables_(curve.variables()),
        channels_(curve.channels()) {}

  // The piece on which the highest node was last read.
  int piece() const { return static_cast<int>(end_); }

  // Writes `count` channels from `first` on at x + shift.
  HWY_INLINE void Read(const Nodes& x, double shift, int first, int count, Nodes* out) {
    Visit(x, shift, [&](size_t j, const Nodes* channel, Vector local, auto inside) HWY_ATTR {
      for (int c = 0; c < count; ++c) {
        Put(IfThenElse(inside, Polynomial(channel[first + c], local), Get(out[c], j)), out[c], j);
      }
    });
  }

  // Adds the derivatives at x + shift to those in `variables` variables.
  HWY_INLINE void AddDerivatives(const Nodes& x, double shift, int variables, Nodes* sums) {
    Visit(x, shift, [&](size_t j, const Nodes* channel, Vector local, auto inside) HWY_ATTR {
      for (int c = 1; c < channels_; ++c) {
        Nodes& sum = sums[c <= variables_ ? c : c + variables - variables_];
        Put(Get(sum, j) + IfThenElseZero(inside, Polynomial(channel[c], local)), sum, j);
      }
    });
  }

 private:
  template <typename Use>
  HWY_INLINE void Visit(const Nodes& x, double shift, const Use& use) {
    const bool ascending = x[0] <= x[kPieceNodes - 1];
    const size_t low = ascending ? 0 : kLanes - 1;
    const double lowest = x[ascending ? 0 : kPieceNodes - 1] + shift;
    while (start_ > 0 && pieces_[start_ - 1].right >= lowest) --start_;
    while (pieces_[start_].right < lowest) ++start_;
    size_t p = start_;
    for (size_t k = 0; k < kPieceNodes; k += kLanes) {
      const size_t j = ascending ? k : kPieceNodes - kLanes - k;
      const Vector at = Get(x, j) + Set(kTag, shift);
      const double highest = x[j + kLanes - 1 - low] + shift;
      while (pieces_[p].right < x[j + low] + shift) ++p;
      for (auto remaining = FirstN(kTag, kLanes);; ++p) {
        const Curve::Piece& piece = pieces_[p];
        const auto inside = And(remaining, at <= Set(kTag, piece.right));
        use(j, coefficients_ + p * channels_,
            (at - Set(kTag, piece.centre)) * Set(kTag, piece.scale), inside);
        if (!(piece.right < highest)) break;
        remaining = AndNot(inside, remaining);
      }
    }
    end_ = p;
  }

  const Curve::Piece* pieces_;
  const Nodes* coefficients_;
  int variables_;
  int channels_;
  size_t start_ = 0;
  size_t end_ = 0;
};

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
