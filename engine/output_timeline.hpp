#pragma once

#include <deque>

#include "engine/gcode/job_sink.hpp"
#include "planner/trajectory.hpp"

namespace marver {

using OutputListener = std::function<void(double time_s, const OutputChange& change)>;

// Gives each output change the time at which the motion passes its place. The planner never sees the
// changes, so they cannot alter the motion.
class OutputTimeline final : public SpanSink {
 public:
  explicit OutputTimeline(OutputListener listener) : listener_(std::move(listener)) {}

  void schedule(const OutputChange& change);

  void add(const Span& span) override;
  void finish() override;

 private:
  OutputListener listener_;
  std::deque<OutputChange> waiting_;
  double end_s_ = 0;
};

}  // namespace marver
