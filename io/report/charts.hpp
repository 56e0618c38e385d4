#pragma once

#include <array>
#include <string>

#include "io/report/motion_record.hpp"
#include "io/report/series.hpp"

// Inline SVG for the report. Colours come from its style sheet, by class.
namespace marver {

struct ErrorBand {
  double most_share;
  std::string_view label;
};
inline constexpr std::array<ErrorBand, 5> kErrorBands{{{0.001, "within 0.1 %"},
                                                       {0.01, "within 1 %"},
                                                       {0.1, "within 10 %"},
                                                       {0.4, "within 40 %"},
                                                       {kInfinity, "slower"}}};

std::string path_chart(const MotionRecord& record);
std::string speed_chart(const MotionRecord& record);
std::string width_chart(const Series& widths_mm, double asked_mm);
std::string limit_chart(const MotionRecord& record, const Joint& joint);

}  // namespace marver
