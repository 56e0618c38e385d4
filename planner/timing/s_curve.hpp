#pragma once

#include <algorithm>
#include <cmath>

#include "planner/cube_root.hpp"

namespace marver {

// A change between two constant speeds: acceleration rises at the jerk, holds, and falls at the jerk.
struct SCurve {
  double acceleration = 0;
  double jerk = 0;

  [[nodiscard]] double jerk_phase_s(double gain) const {
    return std::min(acceleration / jerk, std::sqrt(gain / jerk));
  }

  [[nodiscard]] double duration_s(double gain) const {
    if (gain <= 0) return 0;
    return gain * jerk > acceleration * acceleration ? gain / acceleration + acceleration / jerk
                                                     : 2 * std::sqrt(gain / jerk);
  }

  [[nodiscard]] double length(double slow, double fast) const {
    return duration_s(fast - slow) * (slow + fast) / 2;
  }

  // The inverse of length().
  [[nodiscard]] double speed_after(double slow, double distance) const {
    const double full_gain = acceleration * acceleration / jerk;
    if (distance * jerk >= (2 * slow + full_gain) * acceleration) {
      const double linear = 2 * slow + full_gain;
      const double constant = 2 * (distance * acceleration - slow * full_gain);
      return slow + 2 * constant / (linear + std::sqrt(linear * linear + 4 * constant));
    }
    // Cardano's root of x^3 + 2 slow x = distance sqrt(jerk), in a form that does not cancel.
    const double third = 2 * slow / 3;
    const double half = distance * std::sqrt(jerk) / 2;
    const double cube = cube_root(half + std::sqrt(half * half + third * third * third));
    const double root = 2 * half / (cube * cube + third + third * third / (cube * cube));
    return slow + root * root;
  }

  // No curve that starts from `slow` is faster than this within the distance.
  [[nodiscard]] double speed_bound(double slow, double distance) const {
    const double by_acceleration = std::sqrt(slow * slow + 2 * acceleration * distance);
    const double longest_s = distance / slow;
    return std::min(by_acceleration, slow + jerk * longest_s * longest_s / 2);
  }
};

}  // namespace marver
