#pragma once

#include "planner/path/leg.hpp"

namespace marver {

// Lengths and weights that follow from a machine's limits. None depends on a job's feed, so neither does
// the shape of a smoothed curve.
class PathScales {
 public:
  explicit PathScales(const MotionModel& model);

  // The progress that a step across the slots makes.
  [[nodiscard]] double length_of(const Pose& step, Pacing pacing) const {
    return pacing == Pacing::kTip ? tip_of(step).norm() : (step * weights_).matrix().norm();
  }

  [[nodiscard]] double top_speed_mm_s() const { return top_speed_mm_s_; }

  // A bend that needs a wider blend than this to use up its tolerance can be taken at top speed anyway.
  [[nodiscard]] double widest_blend(double tolerance_mm) const;

 private:
  double top_speed_mm_s_ = 0;
  double acceleration_mm_s2_ = 0;
  double jerk_mm_s3_ = 0;
  Pose weights_;  // make every joint's top speed the same progress per second
};

}  // namespace marver
