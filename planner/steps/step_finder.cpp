#include "planner/steps/step_finder.hpp"

#include <utility>

namespace marver {
namespace {

// A joint that stands on a midpoint must not chatter with rounding noise.
constexpr double kHysteresisSteps = 1e-7;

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

template <int Count>
StepNodes<Count> StepFinder::nodes_at(const Span& span, const StepLanes<Count>& elapsed_s) const {
  const auto [progress, speed] = evaluate_with_slope<StepLanes<Count>>(span.progress, elapsed_s);
  const auto [position, slope] =
      evaluate_with_slope<StepLanes<Count>>(component(span.cell->joints, slot_), progress);
  return {elapsed_s, position * steps_per_unit_, slope * (speed * steps_per_unit_)};
}

// Where the cubic is not good enough, the stretch is halved.
template <int Count>
void StepFinder::step_through(const Span& span, const Stretches<Count>& stretches, int lane) {
  const auto& [from, middle, to] = std::tie(stretches.from, stretches.middle, stretches.to);
  const double ahead = to.steps[lane] - static_cast<double>(count_);
  const auto count = static_cast<std::int64_t>(std::abs(ahead) + (0.5 - kHysteresisSteps));
  if (count == 0) return;
  const double sign = std::copysign(1.0, ahead);
  const double first = static_cast<double>(count_) + sign * (0.5 + kHysteresisSteps);
  const double first_rise = first - from.steps[lane];
  const double precision_s = std::min(kStepTimePrecisionS, 0.02 * std::abs(stretches.mean_s[lane]));
  if (stretches.error_s[lane] <= precision_s) {
    const Polynomial<double, 4> by_step = shifted(component(stretches.time_s, lane), first_rise);
    compressor_.add_steps({by_step[0] + span.start_s, sign * by_step[1], by_step[2], sign * by_step[3]},
                          count, sign > 0);
    count_ += sign > 0 ? count : -count;
    pulses_ += count;
    return;
  }

  const double from_s = from.time_s[lane];
  const double to_s = to.time_s[lane];
  if (count > 1 && from_s < middle.time_s[lane] && middle.time_s[lane] < to_s) {
    const auto pair_of = [lane](const StepNodes<Count>& one, const StepNodes<Count>& other) {
      return StepNodes<2>{{one.time_s[lane], other.time_s[lane]},
                          {one.steps[lane], other.steps[lane]},
                          {one.rate[lane], other.rate[lane]}};
    };
    Stretches<2> halves;
    halves.from = pair_of(from, middle);
    halves.to = pair_of(middle, to);
    halves.middle = nodes_at<2>(span, (halves.from.time_s + halves.to.time_s) / 2);
    halves.fit();
    for (int half = 0; half < 2; ++half) step_through(span, halves, half);
    return;
  }
  const auto past_midpoint = [&](double elapsed_s) {
    const StepNodes<1> node = nodes_at<1>(span, StepLanes<1>(elapsed_s));
    return ValueAndSlope{sign * (node.steps[0] - first), sign * node.rate[0]};
  };
  const double guess_s = sign * first_rise > 0 ? from_s + first_rise * stretches.mean_s[lane] : from_s;
  const double found_s = find_crossing(past_midpoint, from_s, to_s, guess_s, precision_s);
  for (std::int64_t done = 0; done < count; ++done) step(span.start_s + found_s, sign > 0);
}

// Returns false, having done nothing, if the joint does not turn back.
bool StepFinder::step_through_turns(const Span& span) {
  const Polynomial<double, 5> slope = derivative(component(span.cell->joints, slot_));
  const auto [least, most] = std::ranges::minmax(control_points(slope, span.cell->length));
  if (least >= 0 || most <= 0) return false;
  double from_s = 0;
  const auto step_until = [&](double to_s) {
    Stretches<1> stretch;
    stretch.from = nodes_at<1>(span, StepLanes<1>(from_s));
    stretch.middle = nodes_at<1>(span, StepLanes<1>((from_s + to_s) / 2));
    stretch.to = nodes_at<1>(span, StepLanes<1>(to_s));
    stretch.fit();
    step_through(span, stretch, 0);
    from_s = to_s;
  };
  for_each_sign_change(slope, span.progress[0], evaluate(span.progress, span.duration_s), [&](double turn) {
    step_until(solve_monotonic(span.progress, turn, from_s, span.duration_s));
  });
  step_until(span.duration_s);
  return true;
}

void StepFinder::add(std::span<StepFinder> finders, const Span& span) {
  using Joints = StepLanes<kLanes>;
  // Spare lanes repeat the last joint.
  const auto in_lanes = [&, last = finders.size() - 1](const auto& get) {
    return Joints(get(finders[0]), get(finders[std::min<std::size_t>(1, last)]),
                  get(finders[std::min<std::size_t>(2, last)]), get(finders[last]));
  };
  const Joints scale = in_lanes([](const StepFinder& finder) { return finder.steps_per_unit_; });
  Polynomial<Joints, 6> steps;
  for (std::size_t power = 0; power < steps.size(); ++power)
    steps[power] =
        scale * in_lanes([&](const StepFinder& finder) { return span.cell->joints[power][finder.slot_]; });
  const auto nodes_after = [&](double elapsed_s) {
    const auto [position, slope] = evaluate_with_slope<Joints>(steps, evaluate(span.progress, elapsed_s));
    return StepNodes<kLanes>{Joints::Constant(elapsed_s), position,
                             slope * evaluate(derivative(span.progress), elapsed_s)};
  };
  Stretches<kLanes> whole;
  whole.from = nodes_after(0);
  whole.middle = nodes_after(span.duration_s / 2);
  whole.to = nodes_after(span.duration_s);
  whole.fit();

  // Rough bounds on how far the slope and the position get from their first values.
  const double length = span.cell->length;
  Joints slope_change = Joints::Zero();
  for (int power = 5; power > 1; --power) slope_change = (slope_change + power * steps[power].abs()) * length;
  const Joints reach = (steps[1].abs() + slope_change) * length;
  for (int lane = 0; StepFinder & finder : finders) {
    const bool may_turn = std::abs(steps[1][lane]) < slope_change[lane] &&
                          std::abs(steps[0][lane] - static_cast<double>(finder.count_)) + reach[lane] >= 0.5;
    if (!may_turn || !finder.step_through_turns(span)) finder.step_through(span, whole, lane);
    ++lane;
  }
}

}  // namespace marver
