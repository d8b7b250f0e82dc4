// Days since 1970 as the text that a CSV file would hold.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "engine/table/column.h"

namespace renewfit {

// As 2021-01-13. Empty for NaN, and the plain number outside the years 0 to 9999.
std::string DateLabel(double days);

// The same with the time, as 2021-01-13 08:30:00, and any fraction of a second.
std::string TimestampLabel(double days);

// Since 1970. Nothing for NaN and outside those years.
std::optional<int64_t> Microseconds(double days);

// A text column of TimestampLabel.
Column TimestampsAsText(const Column& days);

}  // namespace renewfit
