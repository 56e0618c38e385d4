#pragma once

#include <functional>
#include <string>

namespace marver {

// Inline SVG of values over time. Colours come from the report's style sheet, by class.
class TimeChart {
 public:
  using Values = std::function<double(std::size_t bucket)>;

  struct Timeline {
    double bucket_s = 0;
    std::size_t buckets = 0;
  };

  TimeChart(Timeline timeline, double height, double top_value, std::string_view title);

  // Buckets whose value is not finite leave a gap.
  void line(std::string_view style, const Values& value_of);
  void band(std::string_view style, const Values& least_of, const Values& most_of);
  [[nodiscard]] std::string finish() const { return svg_ + "</svg>\n"; }

 private:
  [[nodiscard]] double x_of(double bucket) const;
  [[nodiscard]] double y_of(double value) const;
  [[nodiscard]] std::string point(char command, std::size_t bucket, double value) const;

  Timeline timeline_;
  double bottom_;
  double top_value_;
  std::string svg_;
};

inline constexpr double kChartWidth = 1000;
inline constexpr double kChartMargin = 24;

}  // namespace marver
