#pragma once

#include <vector>

namespace marver {

struct Impulse {
  double delay_s = 0;
  double weight = 0;
};

enum class ShaperType { kZv, kMzv, kEi };

// In order, from a delay of 0. The weights are positive and sum to 1.
std::vector<Impulse> shaper_impulses(ShaperType type, double frequency_hz, double damping);

// What is done to the planned motion on its way to the motors.
struct Shaping {
  // Shaped motion ends with a span at rest, which is free of the sums' rounding.
  static constexpr double kRestSpanS = 1e-6;
  static constexpr double kLeastSmoothingS = 0.005;

  std::vector<std::vector<Impulse>> shapers;
  double advance_s = 0;
  double advance_smoothing_s = 0;

  [[nodiscard]] bool is_on() const { return !shapers.empty() || advance_s > 0; }
  // By how much the shaped motion outlasts the planned one.
  [[nodiscard]] double settling_s() const;
};

}  // namespace marver
