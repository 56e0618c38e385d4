#include "io/link/board_load.hpp"

#include <fmt/core.h>

#include <utility>

#include "io/link/step_encoder.hpp"

namespace marver {
namespace {

// A faster clock makes the numbers a little longer, which the spare share covers.
constexpr double kAssumedClockHz = 16e6;
// The rest is for framing, outputs, queries and sending again.
constexpr double kUsableLinkShare = 0.7;
// The smallest board's share of slots for outputs must cover the time that a change takes to get there.
constexpr double kOutputWindowS = 0.2;
constexpr std::size_t kMostChangesInWindow = 60;
// A burst may be sent ahead by this share of the horizon.
constexpr double kBurstShare = 0.25;

}  // namespace

BoardLoad::BoardLoad(const Machine& machine)
    : machine_(machine),
      links_(machine.boards.size()),
      rates_(machine.boards.size()),
      clock_{kAssumedClockHz},
      scheduler_(stepped_joints(machine), machine.motion.first_joints(), clock_, *this) {
  for (const Joint& joint : machine.joints) encoders_.emplace_back(joint.motors.size(), RunEncoder(0, false));
}

PlanListeners BoardLoad::watching(PlanListeners listeners) {
  listeners.motion.push_back(this);
  listeners.on_output = [this, next = listeners.on_output](double time_s, const OutputChange& change) {
    check_output_rate(time_s, change);
    if (next) next(time_s, change);
  };
  return listeners;
}

void BoardLoad::check_output_rate(double time_s, const OutputChange& change) {
  const std::size_t board = machine_.outputs[change.output].pin.board;
  std::deque<double>& recent_s = links_[board].recent_changes_s;
  recent_s.push_back(time_s);
  while (recent_s.front() <= time_s - kOutputWindowS) recent_s.pop_front();
  if (recent_s.size() <= kMostChangesInWindow) return;
  throw JobError(change.source.line,
                 fmt::format("board {} cannot queue more than {} output changes in {} s",
                             machine_.boards[board].name, kMostChangesInWindow, kOutputWindowS));
}

void BoardLoad::add(const Span& span) {
  for (const double share : {0.0, 0.5, 1.0}) check_step_rate(span, share * span.duration_s);
  lines_.emplace_back(span.start_s, span.cell->mark_at(span.progress[0]).source.line);
  if (lines_.size() > 1 && lines_.end()[-2].second == lines_.back().second) lines_.pop_back();
  scheduler_.add(span);
}

void BoardLoad::check_step_rate(const Span& span, double elapsed_s) {
  const double progress = evaluate(span.progress, elapsed_s);
  const Pose velocity = span.velocity_after(elapsed_s);
  std::ranges::fill(rates_, 0);
  for (const Joint& joint : machine_.joints) {
    for (const Motor& motor : joint.motors)
      rates_[motor.step.board] += std::abs(velocity[joint.slot]) * joint.steps_per_unit;
  }
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    const BoardConfig& board = machine_.boards[i];
    if (rates_[i] <= board.max_step_rate * (1 + 1e-9)) continue;
    throw JobError(span.cell->mark_at(progress).source.line,
                   fmt::format("board {} would need {:.0f} steps a second, and its max_step_rate is {:g}; "
                               "lower the feed, max_velocity or steps_per_unit",
                               board.name, rates_[i], board.max_step_rate));
  }
}

void BoardLoad::add(const StepRun& run) {
  const double time_s = static_cast<double>(run.clock_of(1)) / kAssumedClockHz;
  while (lines_.size() > 1 && lines_[1].first <= time_s) lines_.pop_front();
  const Joint& joint = machine_.joints[run.joint];
  for (std::size_t motor = 0; motor < joint.motors.size(); ++motor) {
    const BoardConfig& board = machine_.boards[joint.motors[motor].step.board];
    const double bytes_per_s = kUsableLinkShare * board.bytes_per_s();
    if (bytes_per_s == kInfinity) continue;
    Link& link = links_[joint.motors[motor].step.board];
    link.backlog_bytes =
        std::max(0.0, link.backlog_bytes - (time_s - std::exchange(link.time_s, time_s)) * bytes_per_s);
    encoders_[run.joint][motor].encode(
        run, [&](wire::Command /*command*/, std::initializer_list<std::int64_t> arguments) {
          link.backlog_bytes += static_cast<double>(Message(0, arguments).bytes().size());
        });
    if (link.backlog_bytes <= kBurstShare * std::min(machine_.horizon_s, 1.0) * bytes_per_s) continue;
    throw JobError(lines_.front().second,
                   fmt::format("the steps for board {} would need more than its {} baud; lower the feed or "
                               "steps_per_unit, or raise the baud rate",
                               board.name, board.baud));
  }
}

}  // namespace marver
