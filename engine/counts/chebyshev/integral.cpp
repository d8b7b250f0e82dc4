#include "engine/counts/chebyshev/integral.h"

#include <cmath>
#include <functional>

#include "engine/base/math/special.h"

namespace renewfit {
namespace {

// A sum of waits ends at the sum of their ends.
Support SupportOf(const Integral& integral) {
  const Support& a = integral.a->support();
  if (integral.kind == IntegralKind::kBelow) return {.left = a.left};
  if (integral.kind == IntegralKind::kAbove) return {.right = a.right};
  if (integral.b == nullptr) return {};
  const Support& b = integral.b->support();
  const auto sum = [](double x, double y) { return x == y && std::isinf(x) ? x : LogSum(x, y); };
  const Support both{sum(a.left, b.left), sum(a.right, b.right)};
  return integral.addend != nullptr ? Union(both, integral.addend->support()) : both;
}

}  // namespace

Curve TabulateIntegral(Tabulation plan, const Integral& integral) {
  plan.support = SupportOf(integral);
  return Tabulate(plan, std::bind_front(Integrate, std::cref(integral)));
}

}  // namespace renewfit
