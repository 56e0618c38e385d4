#include "engine/toolpath/lobed_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace marver {

LobedProfile::LobedProfile(double outer_radius_mm, double lobe_radius_mm, int lobes)
    : lobe_radius_mm_(lobe_radius_mm), lobes_(lobes), convex_centre_mm_(outer_radius_mm - lobe_radius_mm) {
  // The origin and two neighbouring centres make a triangle whose outer side is two radii long.
  const double half_pitch_rad = std::numbers::pi / lobes;
  const double half_concave_rad =
      lobes == 1
          ? 0
          : std::asin(std::min(1.0, convex_centre_mm_ * std::sin(half_pitch_rad) / (2 * lobe_radius_mm)));
  concave_centre_mm_ =
      convex_centre_mm_ * std::cos(half_pitch_rad) + 2 * lobe_radius_mm * std::cos(half_concave_rad);
  concave_rad_ = 2 * half_concave_rad;
  convex_rad_ = concave_rad_ + 2 * half_pitch_rad;
}

std::complex<double> LobedProfile::point_at(double distance_mm) const {
  const double period_rad = convex_rad_ + concave_rad_;
  const double lobe = std::round(distance_mm / lobe_radius_mm_ / period_rad);
  const double from_tip_rad = distance_mm / lobe_radius_mm_ - lobe * period_rad;
  const double pitch_rad = 2 * std::numbers::pi / lobes_;
  if (std::abs(from_tip_rad) <= convex_rad_ / 2) {
    return std::polar(1.0, lobe * pitch_rad) *
           (convex_centre_mm_ + std::polar(lobe_radius_mm_, from_tip_rad));
  }
  const double side = from_tip_rad > 0 ? 0.5 : -0.5;
  return std::polar(1.0, (lobe + side) * pitch_rad) *
         (concave_centre_mm_ - std::polar(lobe_radius_mm_, side * period_rad - from_tip_rad));
}

}  // namespace marver
