#pragma once

#include "planner/trajectory.hpp"

namespace marver {

// Puts spans on the clock, and lets a stroke start while the one before is still coming to rest.
//
// Only the last and first phases of constant jerk overlap, on straight cells. Each joint's velocity and
// acceleration then lie between values that one stroke alone has, so only the summed jerk needs a check.
class StrokeJoiner {
 public:
  StrokeJoiner(const MotionModel& model, SpanSink& sink) : model_(model), sink_(sink) {}

  void add(const Span& span);
  void flush();

  // The end of what has been passed on.
  [[nodiscard]] double clock_s() const { return clock_s_; }
  // For a machine at rest.
  void idle_until(double time_s) {
    if (!ending_) clock_s_ = std::max(clock_s_, time_s);
  }

 private:
  [[nodiscard]] double overlap_s(const Span& start) const;
  void emit_overlap(const Span& start, double overlap_s);
  void emit(Span span);

  const MotionModel& model_;
  SpanSink& sink_;
  double clock_s_ = 0;
  std::optional<Span> ending_;
  Cell ending_cell_;
};

}  // namespace marver
