#include "engine/predict/simulate/count_drawer.h"

#include <array>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/model/draw.h"
#include "engine/predict/simulate/first_event.h"

namespace renewfit {

CountDrawer::CountDrawer(const Model& model)
    : zero_truncated_(model.spec.zero_truncated), untruncated_(model), later_(model) {
  untruncated_.spec.zero_truncated = later_.spec.zero_truncated = false;
  later_.spec.process = Process::kOrdinary;
  later_.first.reset();
  later_.frailty.reset();
}

int CountDrawer::Draw(const Block& block, size_t row, SplitMix& random) const {
  std::array<double, kMaxParameters> values;
  const std::span parameters(values.data(), untruncated_.parameters.size());
  for (size_t p = 0; p < parameters.size(); ++p) {
    parameters[p] = block.rows().parameters[p][row];
    if (!std::isfinite(parameters[p])) throw NumericalError("a parameter is out of its range");
  }
  const double time = std::exp(block.rows().log_exposure[row]);
  // Where events are likely, drawing until there is one is the cheaper way.
  constexpr int kPlainTries = 16;
  for (int tries = 0; tries < kPlainTries; ++tries) {
    const int count = DrawCount(untruncated_, parameters, time, random);
    if (count > 0 || !zero_truncated_) return count;
  }
  const FirstEvent first = DrawFirstEvent(untruncated_, parameters, time, random);
  parameters[later_.wait.parameters[0]] += first.log_frailty;
  return 1 + DrawCount(later_, parameters, time * (1 - first.share), random);
}

}  // namespace renewfit
