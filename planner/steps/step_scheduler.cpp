#include "planner/steps/step_scheduler.hpp"

namespace marver {
namespace {

// Runs end at least this often, so that one joint's long run does not hold back the others'.
constexpr double kBatchS = 1;
constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

}  // namespace

StepScheduler::StepScheduler(std::span<const SteppedJoint> joints, const Pose& start, const ClockMap& clock,
                             RunSink& sink)
    : sink_(sink), batch_end_s_(kBatchS), end_(start) {
  for (const SteppedJoint& joint : joints) {
    finders_.emplace_back(joint.slot, joint.steps_per_unit, start[joint.slot],
                          RunCompressor(static_cast<int>(finders_.size()), clock, runs_.at(finders_.size())));
  }
}

void StepScheduler::find_steps(const Span& span) {
  for (std::span rest(finders_); !rest.empty();) {
    const std::size_t count = std::min<std::size_t>(rest.size(), StepFinder::kLanes);
    StepFinder::add(rest.first(count), span);
    rest = rest.subspan(count);
  }
}

void StepScheduler::add(const Span& span) {
  if (span.start_s > batch_end_s_) {
    flush();
    batch_end_s_ = span.start_s + kBatchS;
  }
  Span part = span;
  while (span.end_s() > batch_end_s_) {
    part.duration_s = batch_end_s_ - part.start_s;
    find_steps(part);
    flush();
    part.start_s = batch_end_s_;
    part.duration_s = span.end_s() - part.start_s;
    part.progress = shifted(span.progress, part.start_s - span.start_s);
    batch_end_s_ += kBatchS;
  }
  find_steps(part);
  end_s_ = span.end_s();
  end_ = span.cell->end;
}

void StepScheduler::flush() {
  for (StepFinder& finder : finders_) finder.flush();
  // Each joint's runs are in order already.
  std::array<std::size_t, kSlotCount> sent{};
  std::array<std::int64_t, kSlotCount> due{};
  const auto due_next = [&](std::size_t joint) {
    return sent[joint] < runs_[joint].size() ? runs_[joint][sent[joint]].clock_of(1) : kNever;
  };
  for (std::size_t joint = 0; joint < kSlotCount; ++joint) due[joint] = due_next(joint);
  for (;;) {
    std::size_t joint = 0;
    for (std::size_t other = 1; other < finders_.size(); ++other)
      joint = due[other] < due[joint] ? other : joint;
    if (due[joint] == kNever) break;
    sink_.add(runs_[joint][sent[joint]++]);
    due[joint] = due_next(joint);
  }
  for (std::vector<StepRun>& runs : runs_) runs.clear();
}

void StepScheduler::finish() {
  for (StepFinder& finder : finders_) finder.settle(end_[finder.slot()], end_s_);
  flush();
  sink_.end_runs();
}

}  // namespace marver
