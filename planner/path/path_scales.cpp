#include "planner/path/path_scales.hpp"

namespace marver {

PathScales::PathScales(const MotionModel& model) {
  const bool has_tip = model.present.head<3>().any();
  for (int slot = 0; slot < (has_tip ? kA : kSlotCount); ++slot) {
    if (!model.present[slot] || model.max_velocity[slot] <= top_speed_mm_s_) continue;
    top_speed_mm_s_ = model.max_velocity[slot];
    acceleration_mm_s2_ = model.max_acceleration[slot];
    jerk_mm_s3_ = model.max_jerk[slot];
  }
  weights_ = top_speed_mm_s_ / model.max_velocity;
  weights_.head<3>().setOnes();
}

double PathScales::widest_blend(double tolerance_mm) const {
  const double blend_s =
      std::max(std::cbrt(6 * tolerance_mm / jerk_mm_s3_), std::sqrt(6 * tolerance_mm / acceleration_mm_s2_));
  return std::max(top_speed_mm_s_ * blend_s, 10 * tolerance_mm);
}

}  // namespace marver
