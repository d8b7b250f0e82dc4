// How SAS, Stata and SPSS count time. Only a column's display format tells that it holds dates.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "io/tables/readstat/source.h"

namespace renewfit {

struct StatClock {
  bool timestamps = false;             // Else its values are dates.
  std::function<double(double)> days;  // Since 1970, of a stored number.
};

// Nothing if the `display` format is not one of dates or timestamps.
std::optional<StatClock> ClockOf(StatFormat format, std::string_view display);

}  // namespace renewfit
