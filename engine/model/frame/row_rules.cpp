#include "engine/model/frame/row_rules.h"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "engine/base/wording.h"
#include "engine/model/spec.h"
#include "engine/table/labels.h"

namespace renewfit {
namespace {

bool IsMissingAt(const Column& column, size_t row) {
  const double value = column.At(row);
  return std::isnan(value) || value >= MissingFrom(column);
}

std::string ShowValue(const Column& column, size_t row) {
  const double value = column.At(row);
  if (IsMissingAt(column, row)) return column.is_factor() ? "NA" : "NaN";
  if (column.is_factor()) return QuoteLabel(column.levels()[static_cast<size_t>(value)]);
  return std::isinf(value) ? FormatLikeR(value) : fmt::format("{}", value);
}

// "column 'x' is -1", or "'log(x)' is -Inf where column 'x' is 0".
std::string ShowInput(const InputColumn& input, size_t row) {
  constexpr size_t kMostShown = 4;
  std::vector<std::string> sources;
  for (const Column& source : input.sources) {
    if (sources.size() == kMostShown) break;
    sources.push_back(
        fmt::format("column {} is {}", QuoteLabel(source.name()), ShowValue(source, row)));
  }
  if (!input.computed) return sources[0];
  return fmt::format("{} is {}{}{}", QuoteLabel(input.values.name()), ShowValue(input.values, row),
                     sources.empty() ? "" : " where ", fmt::join(sources, " and "));
}

std::string BrokenRule(ColumnRole role, double value, double count, int64_t max_count) {
  switch (role) {
    case ColumnRole::kCount:
      if (value == 0) return "a zero-truncated model has no zeros; leave them out with data.where";
      if (value > static_cast<double>(max_count)) {
        return fmt::format(
            "the limit for a count is {}{}", max_count,
            max_count == kMaxCount ? ", except with the families poisson, negbin and negbin1" : "");
      }
      return "a count must be a whole number from 0";
    case ColumnRole::kExposure:
      if (value == 0) return fmt::format("a count of {} needs an exposure above 0", count);
      return "an exposure must be finite and not negative";
    case ColumnRole::kWeight:
      return "a weight must be finite and not negative";
    case ColumnRole::kCensoring:
      return "a censoring flag must be 0 or 1, FALSE or TRUE, F or T, no or yes, or N or Y";
    case ColumnRole::kRestricted:
      return "the formula's breaks or levels leave that out, and data.missing is 'error'";
    default:
      return "a covariate must be finite";
  }
}

}  // namespace

ValueRule RuleOf(const CheckedColumn& column, const ScanRules& rules) {
  using Limits = std::numeric_limits<double>;
  const Column& values = column.input.values;
  if (values.is_factor()) return {0, MissingFrom(values) - 1};
  switch (column.role) {
    case ColumnRole::kCount:
      return {static_cast<double>(rules.min_count), static_cast<double>(rules.max_count), true};
    case ColumnRole::kExposure:
    case ColumnRole::kWeight:
      return {Limits::denorm_min(), Limits::max()};
    case ColumnRole::kCensoring:
      return {0, 1, true};
    case ColumnRole::kExtra:
      return {-Limits::infinity(), Limits::infinity()};
    default:
      return {-Limits::max(), Limits::max()};
  }
}

bool NeedsNoCheck(const CheckedColumn& column) {
  const Column& values = column.input.values;
  return (column.role == ColumnRole::kCovariate || column.role == ColumnRole::kExtra) &&
         !values.is_factor() && values.storage() != Storage::kFloat64 &&
         values.storage() != Storage::kFloat32;
}

double MissingFrom(const Column& column) {
  return column.is_factor() ? static_cast<double>(column.levels().size()) : NAN;
}

RowDecision DecideOnValue(const CheckedColumn& column, double value, double count,
                          bool source_missing) {
  using enum RowDecision;
  if (source_missing && (std::isnan(value) || column.input.values.is_factor())) return kMissing;
  switch (column.role) {
    case ColumnRole::kRestricted:
      return kUncovered;
    case ColumnRole::kCount:
      return value == 0 ? kBadValue : kBadOutcome;
    case ColumnRole::kExposure:
      if (value != 0 || count > 0) return kBadOutcome;
      return std::isnan(count) ? kKeep : kZeroExposure;
    case ColumnRole::kWeight:
      return value == 0 ? kZeroWeight : kBadWeight;
    case ColumnRole::kCensoring:
      return kBadOutcome;
    default:
      return kBadValue;
  }
}

std::string DescribeDecision(const CheckedColumn& column, RowDecision decision, size_t row,
                             double count, const ScanRules& rules) {
  for (const Column& source : column.input.sources) {
    if (decision == RowDecision::kMissing && IsMissingAt(source, row)) {
      return fmt::format("column {} is missing, and data.missing is 'error'",
                         QuoteLabel(source.name()));
    }
  }
  return fmt::format("{}, but {}", ShowInput(column.input, row),
                     BrokenRule(column.role, column.input.values.At(row), count, rules.max_count));
}

}  // namespace renewfit
