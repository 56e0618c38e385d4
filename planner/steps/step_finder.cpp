#include "planner/steps/step_finder.hpp"

#include <utility>

namespace marver {
namespace {

// A joint that stands on a midpoint must not chatter with rounding noise.
constexpr double kHysteresisSteps = 1e-7;
// The peak of x (1 - x^2)^2 over its slope at 0, on an interval of 2.
constexpr double kOddErrorShare = 0.143;

// A rough bound settles most cases before the hull is needed.
bool may_change_sign(const Polynomial<double, 5>& polynomial, double length) {
  const Polynomial<double, 4> sizes{std::abs(polynomial[1]), std::abs(polynomial[2]), std::abs(polynomial[3]),
                                    std::abs(polynomial[4])};
  if (std::abs(polynomial[0]) > length * evaluate(sizes, length)) return false;
  const auto [least, most] = std::ranges::minmax(control_points(polynomial, length));
  return least < 0 && most > 0;
}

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

// The joint's position in steps, by the span's time.
template <std::size_t Terms>
struct StepFinder::Course {
  [[nodiscard]] Node at(double elapsed_s) const {
    const double progress = evaluate(span.progress, elapsed_s);
    return {elapsed_s, evaluate(steps, progress), evaluate(slope, progress) * evaluate(speed, elapsed_s)};
  }

  const Span& span;
  Polynomial<double, Terms> steps;
  Polynomial<double, Terms - 1> slope = derivative(steps);
  Polynomial<double, 3> speed = derivative(span.progress);
};

// The joint does not turn back between the nodes. Time as a function of position is then nearly a cubic,
// which gives many steps at little cost. Where it is not, the stretch is halved.
template <std::size_t Terms>
void StepFinder::step_through(const Course<Terms>& course, const Node& from, const Node& to) {
  const double ahead = to.steps - static_cast<double>(count_);
  const auto count = static_cast<std::int64_t>(std::abs(ahead) + (0.5 - kHysteresisSteps));
  if (count == 0) return;
  const double sign = ahead > 0 ? 1 : -1;
  const double first = static_cast<double>(count_) + sign * (0.5 + kHysteresisSteps);
  const double duration_s = to.time_s - from.time_s;
  const double per_rise = 1 / (to.steps - from.steps);
  const double mean_s = duration_s * per_rise;
  const double precision_s = std::min(kStepTimePrecisionS, std::abs(mean_s) / 50);
  const Node middle = course.at(from.time_s + duration_s / 2);

  const double first_excess = 1 / from.rate - mean_s;
  const double last_excess = 1 / to.rate - mean_s;
  const Polynomial<double, 4> time_s{from.time_s, mean_s + first_excess,
                                     -(2 * first_excess + last_excess) * per_rise,
                                     (first_excess + last_excess) * per_rise * per_rise};
  // An error that is even about the middle shows in the time there, and an odd one in the rate.
  const double middle_rise = middle.steps - from.steps;
  const double error_s =
      std::abs(evaluate(time_s, middle_rise) - middle.time_s) +
      kOddErrorShare * duration_s * std::abs(evaluate(derivative(time_s), middle_rise) * middle.rate - 1);
  if (error_s <= precision_s) {
    Polynomial<double, 4> by_step = shifted(time_s, first - from.steps);
    by_step = {by_step[0] + course.span.start_s, sign * by_step[1], by_step[2], sign * by_step[3]};
    compressor_.add_steps(by_step, count, sign > 0);
    count_ += sign > 0 ? count : -count;
    pulses_ += count;
  } else if (count > 1 && from.time_s < middle.time_s && middle.time_s < to.time_s) {
    step_through(course, from, middle);
    step_through(course, middle, to);
  } else {
    const auto past_midpoint = [&](double elapsed_s) {
      const Node node = course.at(elapsed_s);
      return ValueAndSlope{sign * (node.steps - first), sign * node.rate};
    };
    const double guess_s =
        sign * (first - from.steps) > 0 ? from.time_s + (first - from.steps) * mean_s : from.time_s;
    const double found_s = find_crossing(past_midpoint, from.time_s, to.time_s, guess_s, precision_s);
    for (std::int64_t done = 0; done < count; ++done) step(course.span.start_s + found_s, sign > 0);
  }
}

void StepFinder::add(const Span& span) {
  auto steps = component(span.cell->joints, slot_);
  const bool is_straight = steps[2] == 0 && steps[3] == 0 && steps[4] == 0 && steps[5] == 0;
  if (is_straight && steps[1] == 0) return;
  for (double& term : steps) term *= steps_per_unit_;
  if (is_straight) {
    const Course<2> line{span, {steps[0], steps[1]}};
    return step_through(line, line.at(0), line.at(span.duration_s));
  }

  const Course<6> course{span, steps};
  Polynomial<double, 6> sizes{
      steps[0] - static_cast<double>(count_), steps[1], steps[2], steps[3], steps[4], steps[5]};
  for (double& size : sizes) size = std::abs(size);
  if (evaluate(sizes, span.cell->length) < 0.5) return;
  Node from = course.at(0);
  if (may_change_sign(course.slope, span.cell->length)) {
    for_each_sign_change(
        course.slope, span.progress[0], evaluate(span.progress, span.duration_s), [&](double turn) {
          const Node to = course.at(solve_monotonic(span.progress, turn, from.time_s, span.duration_s));
          step_through(course, std::exchange(from, to), to);
        });
  }
  step_through(course, from, course.at(span.duration_s));
}

}  // namespace marver
