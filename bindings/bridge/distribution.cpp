#include "engine/predict/distribution/distribution.h"

#include <algorithm>
#include <cmath>

#include "bindings/bridge/caller_table.h"
#include "bindings/bridge/keywords.h"
#include "bindings/bridge/operations.h"
#include "bindings/bridge/options.h"
#include "engine/base/errors.h"
#include "engine/base/wording.h"

namespace renewfit::bridge {
namespace {

std::vector<double> Evaluate(const Call& call, const CountDistribution& distribution,
                             const Column& at) {
  const std::string& function = call.request()["function"].Text();
  bool upper = false;
  uint64_t seed = 1;
  ReadOption(call, "upper", BooleanType(), upper);
  ReadOption(call, "seed", AnySeed(), seed);
  if (function == "log_probability") return distribution.LogProbability(at);
  if (function == "log_tail") return distribution.LogTail(at, upper);
  if (function == "quantile") return distribution.Quantile(at, upper);
  if (function == "draw") return distribution.Draw(seed);
  return function == "mean" ? distribution.Mean() : distribution.Variance();
}

}  // namespace

Json Distribution(Call& call) {
  static const std::string keys[] = {"model.family",         "model.first_family", "model.process",
                                     "model.zero_truncated", "model.survival",     "threads"};
  const JobSpec spec = SpecOfKeywords(call.request()["keywords"], keys);
  if (!spec.families.empty()) throw ConfigError("a distribution has one family");
  call.Execute(spec, [&](const Workspace& /*workspace*/) {
    const Table table = CallerTable(call, call.request()["table"], {}).table;
    const std::span<const Column> columns = table.columns;
    const std::vector<double> values =
        Evaluate(call, CountDistribution(spec.model, columns.subspan(2), columns[1]), columns[0]);
    std::ranges::copy(values, call.AllocateValues(values.size()));
    size_t gaps = 0;
    for (size_t row = 0; row < table.rows; ++row) {
      const auto lacks = [row](const Column& column) { return std::isnan(column.At(row)); };
      if (std::isnan(values[row]) && std::ranges::none_of(columns, lacks)) ++gaps;
    }
    if (gaps > 0)
      call.Notice(Counted(gaps, "value is", "values are") + " out of reach, and so missing");
  });
  return {};
}

}  // namespace renewfit::bridge
