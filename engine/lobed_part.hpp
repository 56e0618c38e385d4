#pragma once

#include <complex>
#include <string>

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

struct Helix {
  int layers = 1;
  double layer_mm = 5;
  double chord_mm = 1;
  double feed_mm_s = 10;
};

// One continuous bead, written as a CAD script would: short chords, three decimals.
std::string helix_gcode(const LobedProfile& profile, const Helix& helix);

// Six layers of the published 24-lobe profile.
inline std::string demo_job() {
  return helix_gcode(LobedProfile(150, 15, 24), {.layers = 6});
}

}  // namespace marver
