#include "planner/shaping/shaping.hpp"

#include <cmath>
#include <numbers>

namespace marver {

// Each impulse is weaker than its undamped weight by how much the ringing has died away by then.
std::vector<Impulse> shaper_impulses(ShaperType type, double frequency_hz, double damping) {
  constexpr double kEiTolerance = 0.05;
  constexpr double kMzvOuter = 1 - 1 / std::numbers::sqrt2;
  // In periods of the ringing.
  std::vector<Impulse> impulses{{0, 1}, {0.5, 1}};
  if (type == ShaperType::kMzv) impulses = {{0, kMzvOuter}, {0.375, 1 - 2 * kMzvOuter}, {0.75, kMzvOuter}};
  if (type == ShaperType::kEi)
    impulses = {{0, 1 + kEiTolerance}, {0.5, 2 * (1 - kEiTolerance)}, {1, 1 + kEiTolerance}};
  double sum = 0;
  for (auto& [delay_s, weight] : impulses) {
    delay_s /= frequency_hz * std::sqrt(1 - damping * damping);
    sum += weight *= std::exp(-2 * std::numbers::pi * frequency_hz * damping * delay_s);
  }
  for (Impulse& impulse : impulses) impulse.weight /= sum;
  return impulses;
}

double Shaping::settling_s() const {
  if (!is_on()) return 0;
  double sum_s = kRestSpanS + (advance_s > 0 ? advance_smoothing_s : 0);
  for (const std::vector<Impulse>& impulses : shapers) sum_s += impulses.back().delay_s;
  return sum_s;
}

}  // namespace marver
