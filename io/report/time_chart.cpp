#include "io/report/time_chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace marver {
namespace {

constexpr double kChartLeft = 56;

// The smallest of 1, 2 and 5 times a power of ten that cuts the range into at most this many parts.
double tick_step(double range, int most_parts) {
  const double power = std::pow(10, std::floor(std::log10(range / most_parts)));
  for (const double factor : {1, 2, 5}) {
    if (range / (factor * power) <= most_parts) return factor * power;
  }
  return 10 * power;
}

}  // namespace

TimeChart::TimeChart(Timeline timeline, double height, double top_value, std::string_view title)
    : timeline_(timeline), bottom_(height - kChartMargin), top_value_(top_value) {
  svg_ = fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">)", kChartWidth, height, title);
  const double value_step = tick_step(top_value, height > 200 ? 6 : 3);
  for (int tick = 0; tick * value_step <= top_value; ++tick) {
    svg_ += fmt::format(
        R"(<path class="grid" d="M{0} {1:.1f}H{2}"/><text x="{3}" y="{1:.1f}" dy="4" text-anchor="end">{4:g}</text>)",
        kChartLeft, y_of(tick * value_step), kChartWidth - kChartMargin, kChartLeft - 8, tick * value_step);
  }
  const double total_s = timeline.bucket_s * static_cast<double>(std::max<std::size_t>(1, timeline.buckets));
  using Unit = std::pair<double, std::string_view>;
  const auto [unit_s, unit] = total_s > 18000 ? Unit(3600, "h")
                              : total_s > 600 ? Unit(60, "min")
                                              : Unit(1, "s");
  const double time_step = tick_step(total_s / unit_s, 12);
  for (int tick = 0; tick * time_step * unit_s <= total_s; ++tick) {
    svg_ +=
        fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{:g} {}</text>)",
                    x_of(tick * time_step * unit_s / timeline.bucket_s), height - 6, tick * time_step, unit);
  }
}

void TimeChart::line(std::string_view style, const Values& value_of) {
  std::string points;
  bool is_drawing = false;
  for (std::size_t i = 0; i < timeline_.buckets; ++i) {
    const double value = value_of(i);
    if (std::isfinite(value)) points += point(is_drawing ? 'L' : 'M', i, value) + (is_drawing ? "" : "h0");
    is_drawing = std::isfinite(value);
  }
  svg_ += fmt::format(R"(<path class="{}" d="{}"/>)", style, points);
}

void TimeChart::band(std::string_view style, const Values& least_of, const Values& most_of) {
  std::string points;
  for (std::size_t first = 0, end = 0; first < timeline_.buckets; first = ++end) {
    for (; end < timeline_.buckets && std::isfinite(most_of(end)); ++end)
      points += point(end == first ? 'M' : 'L', end, most_of(end));
    for (std::size_t i = end; i-- > first;) points += point('L', i, std::min(least_of(i), most_of(i)));
  }
  svg_ += fmt::format(R"(<path class="{}" d="{}"/>)", style, points);
}

double TimeChart::x_of(double bucket) const {
  return kChartLeft + (kChartWidth - kChartMargin - kChartLeft) * bucket /
                          static_cast<double>(std::max<std::size_t>(1, timeline_.buckets));
}

double TimeChart::y_of(double value) const {
  return bottom_ - (bottom_ - 8) * std::clamp(value / top_value_, 0.0, 1.0);
}

std::string TimeChart::point(char command, std::size_t bucket, double value) const {
  return fmt::format("{}{:.1f} {:.1f}", command, x_of(static_cast<double>(bucket) + 0.5), y_of(value));
}

}  // namespace marver
