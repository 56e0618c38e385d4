#include "planner/steps/step_scheduler.hpp"

namespace marver {
namespace {

// Runs end at least this often, so that one joint's long run does not hold back the others'.
constexpr double kBatchS = 1;

}  // namespace

StepScheduler::StepScheduler(std::span<const SteppedJoint> joints, const Pose& start, const ClockMap& clock,
                             RunSink& sink)
    : sink_(sink), batch_end_s_(kBatchS), end_(start) {
  for (const SteppedJoint& joint : joints) {
    finders_.emplace_back(joint.slot, joint.steps_per_unit, start[joint.slot],
                          RunCompressor(static_cast<int>(finders_.size()), clock, runs_));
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
    for (StepFinder& finder : finders_) finder.add(part);
    flush();
    part.start_s = batch_end_s_;
    part.duration_s = span.end_s() - part.start_s;
    part.progress = shifted(span.progress, part.start_s - span.start_s);
    batch_end_s_ += kBatchS;
  }
  for (StepFinder& finder : finders_) finder.add(part);
  end_s_ = span.end_s();
  end_ = span.cell->end;
}

void StepScheduler::flush() {
  for (StepFinder& finder : finders_) finder.flush();
  std::sort(runs_.begin(), runs_.end(), [](const StepRun& one, const StepRun& other) {
    return std::pair(one.clock_of(1), one.joint) < std::pair(other.clock_of(1), other.joint);
  });
  for (const StepRun& run : runs_) sink_.add(run);
  runs_.clear();
}

void StepScheduler::finish() {
  for (StepFinder& finder : finders_) finder.settle(end_[finder.slot()], end_s_);
  flush();
  sink_.end_runs();
}

}  // namespace marver
