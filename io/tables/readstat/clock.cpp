#include "io/tables/readstat/clock.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "io/text/text.h"

namespace renewfit {
namespace {

constexpr double kDayOf1960 = -3653;
constexpr double kDayOfGregorianReform = -141'428;  // 14 October 1582.
constexpr double kDaySeconds = 86'400;

// Names of formats, each between spaces.
constexpr std::string_view kSasDates =
    " date day downame b8601da e8601da is8601da julday julian minguo monname month monyy nengo qtr "
    "qtrr weekdate weekdatx weekday weeku weekv weekw worddate worddatx year yymon nldate nldatel "
    "nldatem nldatemd nldatemn nldates nldatew nldatewn nldateym nldateyq nldateyr nldateyw "
    "eurdfdd "
    "eurdfde eurdfdn eurdfdwn eurdfmn eurdfmy eurdfwdx eurdfwkx ";
// These may end in a letter for their separator.
constexpr std::string_view kSasSeparatedDates = " ddmmyy mmddyy yymmdd mmyy yymm yyq yyqr ";
constexpr std::string_view kSasTimestamps =
    " datetime dateampm mdyampm dtdate dtmonyy dtwkdatx dtyear dtyyqc b8601dn b8601dt b8601dx "
    "b8601dz b8601lx e8601dn e8601dt e8601dx e8601dz e8601lx is8601dn is8601dt is8601dz nldatm "
    "nldatmap nldatmdt nldatml nldatmm nldatms nldatmw eurdfdt ";
constexpr std::string_view kSpssDates = " date adate edate jdate sdate qyr moyr wkyr ";
constexpr std::string_view kSpssTimestamps = " datetime ymdhms ";

bool IsListed(std::string_view names, std::string_view name) {
  return names.find(std::string(" ").append(name) + ' ') != std::string_view::npos;
}

StatClock DateClock(double origin, double per_day) {
  return {false, [=](double count) { return origin + std::floor(count / per_day); }};
}

double DaysOfSeconds(double origin, double seconds) {
  const double day = std::floor(seconds / kDaySeconds);
  return origin + day + (seconds - day * kDaySeconds) / kDaySeconds;
}

StatClock TimestampClock(double origin, double per_second) {
  return {true, [=](double count) { return DaysOfSeconds(origin, count / per_second); }};
}

// NaN beyond the years that a calendar has.
double FirstDayOfMonth(double months_since_1960) {
  if (!(std::abs(months_since_1960) < 120'000)) return NAN;
  const std::chrono::months months(static_cast<int>(months_since_1960));
  const std::chrono::sys_days day = (std::chrono::year(1960) / 1 + months) / 1;
  return static_cast<double>(day.time_since_epoch().count());
}

// A period stands for its first day.
StatClock PeriodClock(double months) {
  return {false, [=](double count) { return FirstDayOfMonth(months * std::floor(count)); }};
}

// Each of Stata's years has 52 weeks, from 1 January on.
double FirstDayOfStataWeek(double weeks) {
  const double years = std::floor(weeks / 52);
  return FirstDayOfMonth(12 * years) + 7 * std::floor(weeks - 52 * years);
}

double DaysWithoutLeapSeconds(double milliseconds) {
  // The half-years since 1960 at whose start a second had been added.
  constexpr std::array kLeaps = {25, 26, 28, 30, 32, 34, 36, 38, 40, 43, 45,  47,  51, 56,
                                 60, 62, 65, 67, 69, 72, 75, 78, 92, 98, 105, 111, 114};
  double seconds = milliseconds / 1000;
  for (const int leap : kLeaps) {
    if (seconds >= (FirstDayOfMonth(6 * leap) - kDayOf1960) * kDaySeconds) seconds -= 1;
  }
  return DaysOfSeconds(kDayOf1960, seconds);
}

// Years (%ty) are numbers as they stand, and business calendars (%tb) lie in files of their own.
std::optional<StatClock> StataClock(std::string_view display) {
  display.remove_prefix(std::min(display.find_first_not_of("%-"), display.size()));
  if (display.starts_with('d') || display.starts_with("td")) return DateClock(kDayOf1960, 1);
  if (display.starts_with("tc")) return TimestampClock(kDayOf1960, 1000);
  if (display.starts_with("tC")) return StatClock{true, DaysWithoutLeapSeconds};
  if (display.starts_with("tw")) return StatClock{false, FirstDayOfStataWeek};
  if (display.starts_with("tm")) return PeriodClock(1);
  if (display.starts_with("tq")) return PeriodClock(3);
  if (display.starts_with("th")) return PeriodClock(6);
  return std::nullopt;
}

}  // namespace

std::optional<StatClock> ClockOf(StatFormat format, std::string_view display) {
  if (format == StatFormat::kStata) return StataClock(display);
  // Without its width and decimals, as in DATETIME20.3.
  const std::string name = Folded(display.substr(0, display.find_last_not_of("0123456789.") + 1));
  if (name.empty()) return std::nullopt;
  if (format == StatFormat::kSpss) {
    if (IsListed(kSpssDates, name)) return DateClock(kDayOfGregorianReform, kDaySeconds);
    if (IsListed(kSpssTimestamps, name)) return TimestampClock(kDayOfGregorianReform, 1);
    return std::nullopt;
  }
  const bool separator = std::string_view("bcdnps").find(name.back()) != std::string_view::npos;
  if (IsListed(kSasDates, name) || IsListed(kSasSeparatedDates, name) ||
      (separator && IsListed(kSasSeparatedDates, name.substr(0, name.size() - 1)))) {
    return DateClock(kDayOf1960, 1);
  }
  if (IsListed(kSasTimestamps, name)) return TimestampClock(kDayOf1960, 1);
  return std::nullopt;
}

}  // namespace renewfit
