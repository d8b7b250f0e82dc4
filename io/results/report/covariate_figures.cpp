#include <fmt/format.h>

#include <algorithm>

#include "io/results/report/html.h"
#include "io/results/report/rates.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

constexpr size_t kMostCovariatesDrawn = 30;

std::string ValueText(double value) { return fmt::format("{:.6g}", value); }

std::string PointText(const CovariateProfile& profile, size_t point) {
  return profile.is_factor ? profile.points[point].level : ValueText(profile.points[point].value);
}

std::string TitleOf(const CovariateProfile& profile, std::string_view what) {
  return fmt::format("{}{}{}: {}", profile.name, profile.where.empty() ? "" : ", where ",
                     profile.where, what);
}

// What the numbers of a factor or a grouping are.
struct Ratios {
  std::string axis;
  std::string meaning;  // The start of a sentence.
};

class CovariateFigures {
 public:
  CovariateFigures(const SavedModel& model, const FitPictures& pictures)
      : model_(model), pictures_(pictures), confidence_(ConfidenceText(model)) {}

  std::string Of(const CovariateProfile& profile) const {
    if (!profile.is_factor) return Curve(profile) + RatesAlong(profile);
    const Ratios ratios{"Relativity", fmt::format("Ratios of expected counts against the level {}",
                                                  profile.points[0].level)};
    if (profile.spread) {
      return fmt::format("<div>{}</div>{}", Spread(profile.name, *profile.spread, ratios),
                         RatesByLevel(profile));
    }
    return Relativities(TitleOf(profile, "relativities"), profile.points, ratios) +
           RatesByLevel(profile);
  }

  std::string Of(const GroupingRecipe& grouping, const RelativitySpread& spread) const {
    const std::string name =
        fmt::format("{}, {}", grouping.label, grouping.random ? "random" : "absorbed");
    const Ratios ratios{"Exponential of the effect",
                        "What each level multiplies e to the linear predictor by"};
    return spread.levels > RelativitySpread::kMostLevelsShown
               ? Spread(name, spread, ratios)
               : Relativities(name + ": effects", spread.extremes, ratios);
  }

 private:
  std::string AboutSmooth(const CovariateProfile& profile) const {
    std::vector<std::string> degrees;
    for (const SmoothFit& smooth : model_.fit.smooths) {
      if (smooth.name.ends_with(fmt::format(":s({})", profile.name)))
        degrees.push_back(Fixed(smooth.effective_degrees, 1));
    }
    return degrees.size() == 1
               ? fmt::format(" Its smooth has {} effective degrees of freedom.", degrees[0])
               : "";
  }

  static ChartAxis AxisOf(const CovariateProfile& profile) {
    return {profile.name,
            profile.points.front().value,
            profile.points.back().value,
            {},
            profile.logarithmic};
  }

  // Where the typical row's own count has no estimate or no error, its ratios may still have them.
  std::string Curve(const CovariateProfile& profile) const {
    const auto known = [&](Interval ProfilePoint::*of) {
      int count = 0;
      for (const ProfilePoint& point : profile.points) {
        count += (std::isnan((point.*of).estimate) ? 0 : 2) + ((point.*of).std_error > 0 ? 1 : 0);
      }
      return count;
    };
    const bool relative = known(&ProfilePoint::relativity) > known(&ProfilePoint::expected);
    std::vector<double> values;
    std::vector<Interval> heights;
    std::vector<PlotPoint> line, exposures;
    for (const ProfilePoint& point : profile.points) {
      values.push_back(point.value);
      heights.push_back(relative ? point.relativity : point.expected);
      line.push_back({point.value, heights.back().estimate});
      exposures.push_back({point.value, point.means.exposure});
    }
    ChartAxis y{relative ? "Relativity" : "Expected count"};
    y.Cover(heights);
    Chart chart(AxisOf(profile), y, true);
    chart.Band(values, heights);
    chart.Line(line, "s0");
    chart.Dot(line[profile.typical], "s0", "The typical value");
    chart.Exposures(exposures, ExposureTitle(pictures_));
    const bool banded = std::ranges::any_of(heights, [](auto& at) { return at.std_error > 0; });
    const bool gaps = std::ranges::any_of(line, [](auto& at) { return std::isnan(at.y); });
    return chart.Figure(
        TitleOf(profile, relative ? "relativity" : "expected count"),
        fmt::format(
            "{} The dot marks the typical value.{}{}",
            banded ? fmt::format("With its {} band.", confidence_) : "This fit gives it no band.",
            AboutSmooth(profile), gaps ? " Values that the fit cannot predict are left out." : ""));
  }

  std::string RatesAlong(const CovariateProfile& profile) const {
    Chart chart(AxisOf(profile), AxisOfRates(RateTitle(pictures_), profile.groups));
    DrawRates(profile.groups, "Predicted", chart);
    return chart.Figure(TitleOf(profile, "observed and predicted"), "");
  }

  std::string Relativities(const std::string& title, std::span<const ProfilePoint> points,
                           const Ratios& ratios) const {
    if (points.empty()) return "";
    ChartAxis x{ratios.axis, 1, 1, {}, true}, levels;
    std::vector<Interval> intervals;
    for (const ProfilePoint& point : points) {
      levels.labels.push_back(point.level);
      intervals.push_back(point.relativity);
    }
    x.Cover(intervals);
    Chart chart(x, levels, true);
    chart.GuideAtX(1);
    std::vector<PlotPoint> exposures;
    for (const ProfilePoint& point : points) {
      const Interval& at = point.relativity;
      const auto y = static_cast<double>(exposures.size());
      chart.Segment({at.lower, y}, {at.upper, y}, "s0");
      chart.Dot({at.estimate, y}, "s0",
                fmt::format("{}: {} ({} to {})", point.level, RatioText(at.estimate),
                            RatioText(at.lower), RatioText(at.upper)));
      chart.Remark(y, RatioText(at.estimate, 3));
      exposures.push_back({y, point.means.exposure});
    }
    chart.Exposures(exposures, ExposureTitle(pictures_));
    const bool errors = std::ranges::any_of(intervals, [](auto& at) { return at.std_error > 0; });
    return chart.Figure(title,
                        fmt::format("{}{}.", ratios.meaning,
                                    errors ? fmt::format(", with {} intervals", confidence_) : ""));
  }

  std::string Spread(const std::string& name, const RelativitySpread& spread,
                     const Ratios& ratios) const {
    ChartAxis x{ratios.axis, 1, 1, {}, true};
    ChartAxis y{pictures_.has_exposure ? "Share of the exposure, %" : "Share of the rows, %", 0};
    const std::vector<PlotPoint>& bars = spread.histogram;
    for (const PlotPoint& bar : bars) {
      x.Cover(bar.x);
      y.Cover(100 * bar.y);
    }
    Chart chart(x, y);
    for (size_t i = 0; i < bars.size(); ++i) {
      chart.Bar(bars[i].x, bars[i == 0 ? 1 : i - 1].x, 0, 100 * bars[i].y, "");
    }
    chart.GuideAtX(1);
    const auto quantile = [&](size_t i) { return RatioText(spread.quantiles[i], 3); };
    std::string caption = fmt::format(
        "{}, for {} levels. The median is {}; the middle half lies from {} to {}, and nine tenths "
        "from {} to {}.",
        ratios.meaning, Fixed(spread.levels, 0), quantile(2), quantile(1), quantile(3), quantile(0),
        quantile(4));
    if (spread.without_events > 0) {
      caption +=
          fmt::format(" Levels without events are left out: {}.", Fixed(spread.without_events, 0));
    }
    return chart.Figure(name + ": spread of the levels", caption) +
           Relativities(name + ": lowest and highest", spread.extremes, ratios);
  }

  std::string RatesByLevel(const CovariateProfile& profile) const {
    ChartAxis levels;
    for (const GroupMeans& group : profile.groups) {
      levels.labels.push_back(profile.points[static_cast<size_t>(group.place)].level);
    }
    Chart chart(AxisOfRates(RateTitle(pictures_), profile.groups), levels);
    for (size_t i = 0; i < profile.groups.size(); ++i) {
      const GroupMeans& group = profile.groups[i];
      const Interval observed = ObservedInterval(group);
      const auto y = static_cast<double>(i);
      chart.Line({{{group.predicted, y - 0.35}, {group.predicted, y + 0.35}}}, "s0 thick");
      chart.Segment({observed.lower, y}, {observed.upper, y}, "ink");
      chart.Dot({group.observed, y}, "ink", levels.labels[i]);
    }
    chart.Key(kObservedKey, "ink");
    chart.Key("Predicted", "s0");
    return chart.Figure(TitleOf(profile, "observed and predicted"),
                        profile.spread
                            ? fmt::format("The largest {} of {} levels.", profile.groups.size(),
                                          Fixed(profile.points.size(), 0))
                            : "");
  }

  const SavedModel& model_;
  const FitPictures& pictures_;
  std::string confidence_;
};

std::string RowOfCards(std::string_view cards) {
  return fmt::format("<div class=\"grid row\">{}</div>\n", cards);
}

std::string AboutTypicalRow(const SavedModel& model, const FitPictures& pictures,
                            std::span<const CovariateProfile> drawn) {
  const CovariateProfiles& profiles = pictures.profiles;
  std::vector<std::string> settings;
  for (const CovariateProfile& profile : drawn) {
    const std::string setting = profile.name + " = " + PointText(profile, profile.typical);
    if (settings.empty() || settings.back() != setting) settings.push_back(setting);
  }
  if (!model.recipe.groupings.empty())
    settings.emplace_back("with absorbed and random effects at 0");
  std::string text = fmt::format(
      "Curves and relativities vary one covariate of a typical row, which has an exposure of {} "
      "and "
      "{}. Observed and predicted rates take the rows as they are{}.",
      ValueText(profiles.typical_exposure), fmt::join(settings, ", "),
      pictures.extent.sampled ? ", on " + CheckedRowsText(pictures.extent) : "");
  if (model.config.model.zero_truncated) text += " All counts are given that there is an event.";
  text += " The numbers are in curves.csv and relativities.csv";
  if (drawn.size() < profiles.covariates.size()) {
    text += fmt::format(", which hold {} of the {} covariates; the first {} are drawn here",
                        profiles.covariates.size(),
                        Fixed(profiles.covariates.size() + profiles.left_out, 0), drawn.size());
  }
  return text + ".";
}

}  // namespace

std::string CovariateSection(const SavedModel& model, const FitPictures& pictures) {
  const std::vector<CovariateProfile>& all = pictures.profiles.covariates;
  const std::span drawn(all.data(), std::min(all.size(), kMostCovariatesDrawn));
  const CovariateFigures figures(model, pictures);
  std::string cards;
  for (const CovariateProfile& profile : drawn) {
    cards += RowOfCards(figures.Of(profile));
  }
  std::string groupings;
  for (size_t g = 0; g < pictures.groupings.size(); ++g) {
    groupings += RowOfCards(figures.Of(model.recipe.groupings[g], pictures.groupings[g]));
  }
  return CardGrid("What each covariate does", AboutTypicalRow(model, pictures, drawn), cards) +
         CardGrid("Absorbed and random effects", "The effects of all levels are in effects.csv.",
                  groupings);
}

}  // namespace renewfit::html
