#include "engine/predict/distribution/distribution.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/counts/curves/count_curves.h"
#include "engine/counts/curves/probabilities.h"
#include "engine/predict/columns/predict.h"
#include "engine/predict/columns/range.h"
#include "engine/predict/given_values.h"
#include "engine/predict/simulate/simulate.h"
#include "engine/table/batches/batches.h"

namespace renewfit {
namespace {

constexpr std::string_view kOfFirstWait = "first.";
constexpr const char* kTimeColumn = "(time)";
// Below this, a lower tail is summed and not taken from the upper one.
constexpr double kSmallTail = 1e-3;

std::vector<double> AllValues(const Column& column) {
  std::vector<double> values(column.size());
  const double* read = column.Read({0, column.size()}, values.data());
  if (read != values.data()) std::copy_n(read, values.size(), values.begin());
  return values;
}

ModelSpec WithNamedParameters(ModelSpec spec, std::span<const Column> parameters) {
  for (const Column& parameter : parameters) {
    const std::string& name = parameter.name();
    if (name == "frailty") {
      spec.frailty = Frailty::kGamma;
    } else if (name == "zero" && spec.family != "custom") {
      spec.zero_inflation = "~ 1";
    } else if (name.starts_with(kOfFirstWait)) {
      spec.first[name.substr(kOfFirstWait.size())] = "~ 1";
    } else if (spec.family == "custom" && name != "rate") {
      spec.parameters.push_back({name, Link::kIdentity, parameter.At(0)});
    }
  }
  return spec;
}

// The values of each of the model's parameters, in its order.
std::vector<std::vector<double>> ValuesOfParameters(const Model& model,
                                                    std::span<const Column> given) {
  const std::vector<std::string> names = model.ParameterNames();
  for (const Column& column : given) {
    if (std::ranges::count(names, column.name()) > 0) continue;
    throw ConfigError(fmt::format("this {} distribution has no parameter {}{}", model.spec.family,
                                  QuoteLabel(column.name()), Suggest(column.name(), names)));
  }
  std::vector<std::vector<double>> values;
  for (const Parameter& parameter : model.parameters) {
    const auto column = std::ranges::find(given, parameter.name, &Column::name);
    if (column == given.end()) {
      throw ConfigError(fmt::format("{} is missing; this {} distribution needs {}", parameter.name,
                                    model.spec.family, fmt::join(names, ", ")));
    }
    for (const double value : values.emplace_back(AllValues(*column))) {
      if (parameter.role == Role::kMixingWeight && value >= 1)
        throw ConfigError(
            fmt::format("{} must be a chance below 1, not {}", parameter.name, value));
      if (!std::isinf(value) && !(parameter.positive && value <= 0)) continue;
      throw ConfigError(fmt::format("{} must be a finite number{}, not {}", parameter.name,
                                    parameter.positive ? " above 0" : "", value));
    }
  }
  return values;
}

double LogOfSum(double log_a, double log_b) {
  const auto [low, high] = std::minmax(log_a, log_b);
  return low == -INFINITY ? high : high + std::log1p(std::exp(low - high));
}

double LogOfComplement(double log_chance) {
  return log_chance > -1 ? std::log(-std::expm1(log_chance)) : std::log1p(-std::exp(log_chance));
}

Table RowsOf(const Table& table, std::span<const size_t> rows) {
  Table picked{.rows = rows.size()};
  std::vector<double> values(rows.size());
  for (const Column& column : table.columns) {
    std::ranges::transform(rows, values.begin(), [&](size_t row) { return column.At(row); });
    picked.columns.push_back(Column::Numeric(column.name(), values));
  }
  return picked;
}

bool AnyIsNumber(std::span<const double> values) {
  return !std::ranges::all_of(values, [](double value) { return std::isnan(value); });
}

}  // namespace

// A parameter that varies is the offset of its own formula. So the rows share their curves, as the
// rows of a prediction do.
CountDistribution::CountDistribution(ModelSpec spec, std::span<const Column> parameters,
                                     const Column& time)
    : table_{.rows = time.size(), .columns = {time.Renamed(kTimeColumn)}} {
  for (const double value : AllValues(time)) {
    if (value < 0 || std::isinf(value))
      throw ConfigError(fmt::format("time must be a finite number from 0, not {}", value));
  }
  spec = WithNamedParameters(std::move(spec), parameters);
  const Model model = ResolveModel(spec);
  std::vector<std::vector<double>> values = ValuesOfParameters(model, parameters);
  std::map<std::string, double> intercepts;
  for (size_t p = 0; p < values.size(); ++p) {
    const Parameter& parameter = model.parameters[p];
    const std::string& name = parameter.name;
    if (p > 0 && std::ranges::count(values[p], values[p][0]) == std::ssize(values[p])) {
      spec.fixed[name] = values[p][0];
      continue;
    }
    for (double& value : values[p]) value = parameter.ToCanonical(value);
    table_.columns.push_back(Column::Numeric(fmt::format("x{}", p), values[p]));
    intercepts[name + ":(Intercept)"] = 0;
    const std::string formula = fmt::format("~ offset(x{})", p);
    if (p == 0) {
      spec.formula = "count " + formula;
    } else if (parameter.role == Role::kMixingWeight) {
      spec.zero_inflation = formula;
    } else if (name.starts_with(kOfFirstWait)) {
      spec.first[name.substr(kOfFirstWait.size())] = formula;
    } else {
      spec.ancillary[name] = formula;
    }
  }
  spec.exposure_column = kTimeColumn;

  // The formulas learn nothing from rows, so any one row serves to lay out their columns.
  Table one_row{.rows = 1};
  for (const Column& column : table_.columns)
    one_row.columns.push_back(Column::Numeric(column.name(), std::vector{1.0}));
  model_ = ModelWithValues(ResolveModel(spec), intercepts, one_row, Collective::Alone());
}

std::vector<double> CountDistribution::Ask(const Table& table, Statistic statistic,
                                           std::span<const double> counts) const {
  PredictedRange range{model_, model_.Apply(table, {.response = false})};
  const auto largest = static_cast<double>(model_.model.max_count());
  std::vector<double> logs(counts.size(), NAN);
  for (size_t row = 0; row < counts.size(); ++row) {
    const RowState state = range.rows.states.get()[row];
    const bool certain = IsCertainZero(model_.model, state);
    if (std::isnan(counts[row]) || (state != RowState::kUsable && !certain)) continue;
    if (counts[row] < 0) {
      logs[row] = statistic == Statistic::kAtLeast ? 0 : -INFINITY;
    } else if (certain || std::isinf(counts[row])) {
      logs[row] = counts[row] == 0 ? 0 : -INFINITY;
    }
  }
  Frame frame = range.rows.frame;
  frame.rows = DropRows(frame.rows, [&](const RowBatch& batch, uint8_t* drop) {
    for (size_t i = 0; i < batch.rows.size; ++i) {
      const double count = counts[batch.rows[i]];
      drop[i] = count >= 0 && count <= largest ? 0 : 1;
    }
  });
  const auto ask = [&](int /*question*/, const Block& block, Query* queries) {
    for (size_t r = 0; r < kBlockRows; ++r)
      queries[r] = MakeQuery(statistic, static_cast<uint64_t>(counts[block.table_rows()[r]]));
  };
  const auto use = [&](const Block& block, const double* answers) {
    for (size_t r = 0; r < block.size(); ++r)
      logs[block.table_rows()[r]] = std::min(UnlessRough(answers[r]), 0.0);
  };
  double* const column = logs.data();
  range.Visit(frame, {.questions = {1, ask}, .use = use}, {&column, 1});
  return logs;
}

std::vector<double> CountDistribution::LogProbability(const Column& counts) const {
  std::vector<double> asked = AllValues(counts);
  for (double& count : asked) {
    if (count > std::floor(count)) count = -1;
  }
  return Ask(table_, Statistic::kExactly, asked);
}

// The sums run from each count downwards, until their terms no longer matter. Each round asks for
// more terms of each sum than the last, as the rows of one table.
void CountDistribution::SumLowerTails(std::vector<size_t> rows, std::vector<double> counts,
                                      std::vector<double>& logs) const {
  constexpr double kLogOfNegligible = -40;
  constexpr size_t kTermsInARound = size_t{1} << 22;
  for (const size_t row : rows) logs[row] = -INFINITY;
  for (size_t wanted = 16; !rows.empty(); wanted = std::min(2 * wanted, kTermsInARound)) {
    const size_t each = std::clamp<size_t>(kTermsInARound / rows.size(), 1, wanted);
    std::vector<size_t> owners;
    std::vector<double> asked;
    for (const size_t row : rows) {
      for (size_t i = 0; i < each && counts[row] >= 0; ++i) {
        owners.push_back(row);
        asked.push_back(counts[row]--);
      }
    }
    const std::vector<double> terms = Ask(RowsOf(table_, owners), Statistic::kExactly, asked);
    rows.clear();
    for (size_t i = 0; i < terms.size(); ++i) {
      const size_t row = owners[i];
      logs[row] = std::isnan(terms[i] + logs[row]) ? NAN : LogOfSum(logs[row], terms[i]);
      const bool last = i + 1 == terms.size() || owners[i + 1] != row;
      if (!last || counts[row] < 0 || std::isnan(logs[row])) continue;
      // Structural zeros may lie beyond a stretch of negligible terms.
      const bool negligible = !(terms[i] > logs[row] + kLogOfNegligible);
      if (negligible) counts[row] = 0;
      rows.push_back(row);
    }
  }
}

std::vector<double> CountDistribution::LogTail(const Column& counts, bool upper) const {
  std::vector<double> asked = AllValues(counts);
  for (double& count : asked) count = std::floor(count) + 1;
  std::vector<double> logs = Ask(table_, Statistic::kAtLeast, asked);
  if (upper) return logs;
  std::vector<size_t> small;
  for (size_t row = 0; row < logs.size(); ++row) {
    logs[row] = LogOfComplement(logs[row]);
    if (--asked[row] >= 0 && logs[row] < std::log(kSmallTail)) small.push_back(row);
  }
  SumLowerTails(std::move(small), std::move(asked), logs);
  return logs;
}

std::vector<double> CountDistribution::Quantile(const Column& levels, bool upper) const {
  // A level that is a tail probability but for its error has that probability's count.
  constexpr double kLogSlack = 1e-10;
  const double rounding = upper ? 0 : std::numeric_limits<double>::epsilon() / 2;
  const std::vector<double> given = AllValues(levels);
  const size_t size = given.size();
  const auto below = [&](size_t row) { return upper ? 1 - given[row] : given[row]; };
  const auto above = [&](size_t row) { return upper ? given[row] : 1 - given[row]; };

  // Each quantile lies from `low` to `high`. The probes of all rows come from one binary tree.
  std::vector<double> low(size, model_.model.min_count()), high(size, INFINITY);
  const std::vector<double> log_any = Ask(table_, Statistic::kAtLeast, std::vector(size, 1.0));
  for (size_t row = 0; row < size; ++row) {
    if (given[row] < 0 || given[row] > 1)
      throw ConfigError(fmt::format("a probability must be from 0 to 1, not {}", given[row]));
    if (std::isnan(given[row] + log_any[row])) {
      low[row] = high[row] = NAN;
    } else if (below(row) == 0) {
      high[row] = low[row];
    } else if (above(row) == 0 && log_any[row] > -INFINITY) {
      low[row] = INFINITY;
    }
  }
  while (true) {
    std::vector<double> probes(size, NAN), next(size);
    for (size_t row = 0; row < size; ++row) {
      if (low[row] < high[row]) {
        probes[row] = std::isinf(high[row]) ? 2 * low[row] : std::floor((low[row] + high[row]) / 2);
      }
      next[row] = probes[row] + 1;
    }
    if (!AnyIsNumber(probes)) return high;
    const std::vector<double> log_above = Ask(table_, Statistic::kAtLeast, next);
    std::vector<double> log_below(size);
    std::vector<size_t> in_doubt;
    for (size_t row = 0; row < size; ++row) {
      log_below[row] = LogOfComplement(log_above[row]);
      const double gap = std::abs(std::exp(log_below[row]) - below(row));
      if (below(row) < kSmallTail && gap < kCurveTolerance) in_doubt.push_back(row);
    }
    SumLowerTails(std::move(in_doubt), probes, log_below);
    for (size_t row = 0; row < size; ++row) {
      if (std::isnan(probes[row])) continue;
      const double excess = below(row) < 0.5 ? std::log(below(row)) - log_below[row]
                                             : log_above[row] - std::log(above(row) + rounding);
      if (std::isnan(log_below[row])) {
        high[row] = NAN;
      } else if (excess > kLogSlack) {
        low[row] = probes[row] + 1;
      } else {
        high[row] = probes[row];
      }
    }
  }
}

std::vector<double> CountDistribution::Draw(uint64_t seed) const {
  std::vector<double> counts(table_.rows);
  SimulateRows(model_, table_, {.seed = seed}, 0, table_.rows, counts.data());
  return counts;
}

std::vector<double> CountDistribution::Moment(size_t column) const {
  std::vector<std::vector<double>> moments(2, std::vector<double>(table_.rows));
  PredictRows(model_, table_, {}, 0, table_.rows,
              std::vector{moments[0].data(), moments[1].data()});
  return moments[column];
}

std::vector<double> CountDistribution::Mean() const { return Moment(0); }

std::vector<double> CountDistribution::Variance() const { return Moment(1); }

}  // namespace renewfit
