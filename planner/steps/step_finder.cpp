#include "planner/steps/step_finder.hpp"

#include <utility>

namespace marver {
namespace {

// A joint that stands on a midpoint must not chatter with rounding noise.
constexpr double kHysteresisSteps = 1e-7;
// The peak of x (1 - x^2)^2 over its slope at 0, on an interval of 2.
constexpr double kOddErrorShare = 0.143;

// A rough bound on how far it gets from its first value.
template <std::size_t Terms>
double most_change(const Polynomial<double, Terms>& polynomial, double length) {
  double sum = 0;
  for (std::size_t power = Terms - 1; power > 0; --power) sum = (sum + std::abs(polynomial[power])) * length;
  return sum;
}

// So that one evaluation gives both.
template <std::size_t Terms>
Polynomial<Eigen::Array2d, Terms> with_slope(const Polynomial<double, Terms>& polynomial) {
  Polynomial<Eigen::Array2d, Terms> both;
  for (std::size_t power = 0; power < Terms; ++power) {
    const double next = power + 1 < Terms ? static_cast<double>(power + 1) * polynomial[power + 1] : 0;
    both[power] = {polynomial[power], next};
  }
  return both;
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
    const Eigen::Array2d along = evaluate(progress, elapsed_s);
    const Eigen::Array2d position = evaluate(steps, along[0]);
    return {elapsed_s, position[0], position[1] * along[1]};
  }

  double start_s;
  Polynomial<Eigen::Array2d, 4> progress;
  Polynomial<Eigen::Array2d, Terms> steps;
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
  const double precision_s = std::min(kStepTimePrecisionS, 0.02 * std::abs(mean_s));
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
    by_step = {by_step[0] + course.start_s, sign * by_step[1], by_step[2], sign * by_step[3]};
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
    for (std::int64_t done = 0; done < count; ++done) step(course.start_s + found_s, sign > 0);
  }
}

void StepFinder::add(const Span& span) {
  auto steps = component(span.cell->joints, slot_);
  const bool is_straight = steps[2] == 0 && steps[3] == 0 && steps[4] == 0 && steps[5] == 0;
  if (is_straight && steps[1] == 0) return;
  for (double& term : steps) term *= steps_per_unit_;
  if (is_straight) {
    const Course<2> line{span.start_s, with_slope(span.progress), with_slope<2>({steps[0], steps[1]})};
    return step_through(line, line.at(0), line.at(span.duration_s));
  }

  const Course<6> course{span.start_s, with_slope(span.progress), with_slope(steps)};
  const Polynomial<double, 5> slope = derivative(steps);
  const double length = span.cell->length;
  Node from = course.at(0);
  if (std::abs(slope[0]) <= most_change(slope, length)) {
    if (std::abs(steps[0] - static_cast<double>(count_)) + most_change(steps, length) < 0.5) return;
    const auto [least, most] = std::ranges::minmax(control_points(slope, length));
    if (least < 0 && most > 0) {
      for_each_sign_change(
          slope, span.progress[0], evaluate(span.progress, span.duration_s), [&](double turn) {
            const Node to = course.at(solve_monotonic(span.progress, turn, from.time_s, span.duration_s));
            step_through(course, std::exchange(from, to), to);
          });
    }
  }
  step_through(course, from, course.at(span.duration_s));
}

}  // namespace marver
