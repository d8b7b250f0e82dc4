#include "io/tables/columns/calendar.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "engine/table/labels.h"
#include "io/tables/columns/labels.h"
#include "io/tables/columns/recode.h"

namespace renewfit {
namespace {

constexpr int64_t kMicrosecondsPerDay = 86'400'000'000;

bool HasFourDigitYear(double days) { return days >= -719'528 && days < 2'932'897; }

int64_t MicrosecondOfDay(double days) {
  // From the year 2149 on, a double of days no longer tells microseconds apart.
  const int64_t step = std::abs(days) < 0x1p16 ? 1 : 1000;
  const int64_t steps = kMicrosecondsPerDay / step;
  return step * std::min<int64_t>(std::llround((days - std::floor(days)) * steps), steps - 1);
}

}  // namespace

std::string DateLabel(double days) {
  if (!HasFourDigitYear(days)) return std::isnan(days) ? "" : NumberLabel(days);
  const std::chrono::days whole(static_cast<int>(std::floor(days)));
  const std::chrono::year_month_day date{std::chrono::sys_days(whole)};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

std::string TimestampLabel(double days) {
  if (!HasFourDigitYear(days)) return DateLabel(days);
  const int64_t time = MicrosecondOfDay(days);
  const int64_t seconds = time / 1'000'000, fraction = time % 1'000'000;
  return fmt::format("{} {:02}:{:02}:{:02}{}", DateLabel(days), seconds / 3600, seconds / 60 % 60,
                     seconds % 60, fraction == 0 ? "" : fmt::format(".{:06}", fraction));
}

std::optional<int64_t> Microseconds(double days) {
  if (!HasFourDigitYear(days)) return std::nullopt;
  return static_cast<int64_t>(std::floor(days)) * kMicrosecondsPerDay + MicrosecondOfDay(days);
}

Column TimestampsAsText(const Column& days) {
  return CollectText(days.name(), days.size(), [&](const TextEmitter& emit) {
    ForEachValues(days, [&](size_t row, std::span<const double> values) {
      for (const double value : values) emit(row++, TimestampLabel(value));
    });
  });
}

}  // namespace renewfit
