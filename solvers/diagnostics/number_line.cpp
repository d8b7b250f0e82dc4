#include "solvers/diagnostics/number_line.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/table/labels.h"

namespace renewfit {
namespace {

constexpr size_t kMostPoints = 100;

// How many of the ascending numbers are at most `value`. It has no branch to mispredict.
size_t CountUpTo(std::span<const double> ascending, double value) {
  if (ascending.empty()) return 0;
  size_t first = 0;
  for (size_t size = ascending.size(); size > 1; size -= size / 2) {
    first += ascending[first + size / 2 - 1] <= value ? size / 2 : 0;
  }
  return first + (ascending[first] <= value ? 1 : 0);
}

// The value that has `skipped` others before it in this order.
template <typename Order>
double ValueAfter(std::span<const double> values, size_t skipped, Order order) {
  std::vector<double> outermost(skipped + 1);
  std::partial_sort_copy(values.begin(), values.end(), outermost.begin(), outermost.end(), order);
  return outermost.back();
}

// Multiples of 1, 2 or 5 times a power of ten, each the double that its digits stand for.
std::vector<double> RoundNumbers(double low, double high) {
  const double least_step = (high - low) / kMostPoints;
  const double exponent = std::floor(std::log10(least_step));
  const double power = std::pow(10, std::abs(exponent));
  const auto scaled = [&](double units) { return exponent < 0 ? units / power : units * power; };
  const double units = scaled(2) > least_step ? 2 : scaled(5) > least_step ? 5 : 10;
  std::vector<double> numbers;
  for (size_t k = 0; k <= kMostPoints + 1; ++k) {
    const double number = scaled(units * (std::floor(low / scaled(units)) + k));
    if (number >= low && number <= high) numbers.push_back(number);
  }
  return numbers;
}

}  // namespace

NumberLine::NumberLine(std::span<const double> values) {
  if (!TakeDistinct(values)) TakeRoundNumbers(values);
  for (size_t i = 1; i < points_.size(); ++i) {
    borders_.push_back(std::midpoint(points_[i - 1], points_[i]));
  }
}

size_t NumberLine::Nearest(double value) const { return CountUpTo(borders_, value); }

bool NumberLine::TakeDistinct(std::span<const double> values) {
  for (const double value : values) {
    const size_t place = CountUpTo(points_, value);
    if (place > 0 && points_[place - 1] == value) continue;
    if (points_.size() == kMostPoints) return false;
    points_.insert(points_.begin() + place, value);
  }
  return true;
}

void NumberLine::TakeRoundNumbers(std::span<const double> values) {
  const size_t skipped = values.size() / 1000;
  double low = ValueAfter(values, skipped, std::less());
  double high = ValueAfter(values, skipped, std::greater());
  if (low == high) {
    low = std::ranges::min(values);
    high = std::ranges::max(values);
  }
  const auto is_low = [&](double value) { return value < std::lerp(low, high, 0.1); };
  logarithmic_ =
      low > 0 && high > 20 * low && 2 * std::ranges::count_if(values, is_low) > std::ssize(values);
  points_ =
      logarithmic_ ? RoundNumbers(std::log10(low), std::log10(high)) : RoundNumbers(low, high);
  if (logarithmic_) {
    for (double& point : points_)
      point = LabelNumber(fmt::format("{:.3g}", std::pow(10, point))).value_or(NAN);
  }
  if (points_.empty()) points_ = {low};  // The values differ only in their last digits.
}

}  // namespace renewfit
