#include "planner/steps/step_finder.hpp"

namespace marver {
namespace {

// A joint that stands on a midpoint must not chatter with rounding noise.
constexpr double kHysteresisSteps = 1e-7;
// Newton's method has converged once its correction is this small: what is left is of second order.
constexpr double kPrecisionS = 1e-6;

}  // namespace

StepFinder::StepFinder(int slot, double steps_per_unit, double start_position, RunCompressor compressor)
    : slot_(slot),
      steps_per_unit_(steps_per_unit),
      compressor_(std::move(compressor)),
      count_(std::llround(start_position * steps_per_unit)) {}

void StepFinder::step(double time_s, bool is_forward) {
  compressor_.add_step(time_s, is_forward);
  count_ += is_forward ? 1 : -1;
  ++pulses_;
}

void StepFinder::settle(double position, double time_s) {
  const std::int64_t wanted = std::llround(position * steps_per_unit_);
  if (count_ != wanted) step(time_s, wanted > count_);
}

// `steps` gives the joint's position by progress, and does not turn back between the two times.
template <std::size_t Terms>
void StepFinder::step_through(const Span& span, const Polynomial<double, Terms>& steps, double from_s,
                              double to_s) {
  const double end = evaluate(steps, evaluate(span.progress, to_s));
  const bool is_forward = end > static_cast<double>(count_);
  const double sign = is_forward ? 1 : -1;
  double midpoint = static_cast<double>(count_) + sign * (0.5 + kHysteresisSteps);
  if (sign * (end - midpoint) < 0) return;

  const auto steps_slope = derivative(steps);
  const auto speed = derivative(span.progress);
  const auto past_midpoint = [&](double elapsed_s) {
    const double progress = evaluate(span.progress, elapsed_s);
    return ValueAndSlope{sign * (evaluate(steps, progress) - midpoint),
                         sign * evaluate(steps_slope, progress) * evaluate(speed, elapsed_s)};
  };
  const double short_of_first = -past_midpoint(from_s).value;
  const double mean_interval_s = (to_s - from_s) / (short_of_first + sign * (end - midpoint));
  const double precision_s = std::min(kPrecisionS, mean_interval_s / 50);
  double time_s = from_s;
  double interval_s = 0;
  double guess_s = short_of_first > 0 ? from_s + short_of_first * mean_interval_s : from_s;
  for (int found = 0; sign * (end - midpoint) >= 0; ++found, midpoint += sign) {
    const double next_s = find_crossing(past_midpoint, time_s, to_s, guess_s, precision_s);
    const double next_interval_s = found == 0 ? mean_interval_s : next_s - time_s;
    guess_s = next_s + next_interval_s + (found < 2 ? 0 : next_interval_s - interval_s);
    interval_s = next_interval_s;
    time_s = next_s;
    step(span.start_s + time_s, is_forward);
  }
}

void StepFinder::add(const Span& span) {
  auto steps = component(span.cell->joints, slot_);
  const bool is_straight = steps[2] == 0 && steps[3] == 0 && steps[4] == 0 && steps[5] == 0;
  if (is_straight && steps[1] == 0) return;
  for (double& term : steps) term *= steps_per_unit_;
  if (is_straight) return step_through(span, Polynomial<double, 2>{steps[0], steps[1]}, 0, span.duration_s);

  const auto slope = derivative(steps);
  const auto [least, most] = std::ranges::minmax(control_points(slope, span.cell->length));
  if (std::abs(steps[0] - static_cast<double>(count_)) + std::max(most, -least) * span.cell->length < 0.5)
    return;
  double from_s = 0;
  if (least < 0 && most > 0) {
    for_each_sign_change(slope, span.progress[0], evaluate(span.progress, span.duration_s), [&](double turn) {
      const double turn_s = solve_monotonic(span.progress, turn, from_s, span.duration_s);
      step_through(span, steps, from_s, turn_s);
      from_s = turn_s;
    });
  }
  step_through(span, steps, from_s, span.duration_s);
}

}  // namespace marver
