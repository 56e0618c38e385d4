#pragma once

#include <complex>

namespace marver {

// A closed profile of convex and concave arcs of one radius, tangent to each other, inside a circle.
class LobedProfile {
 public:
  LobedProfile(double outer_radius_mm, double lobe_radius_mm, int lobes);

  [[nodiscard]] double length_mm() const { return lobes_ * lobe_radius_mm_ * (convex_rad_ + concave_rad_); }
  // Anticlockwise from the tip of a lobe on the X axis.
  [[nodiscard]] std::complex<double> point_at(double distance_mm) const;

 private:
  double lobe_radius_mm_;
  int lobes_;
  double convex_centre_mm_;
  double concave_centre_mm_ = 0;
  double convex_rad_ = 0;
  double concave_rad_ = 0;
};

}  // namespace marver
