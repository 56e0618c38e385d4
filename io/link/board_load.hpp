#pragma once

#include <deque>

#include "engine/job.hpp"
#include "io/link/run_encoder.hpp"
#include "planner/steps/step_scheduler.hpp"

namespace marver {

// Refuses motion that would need more steps a second than a board can make, or more bytes than its link
// carries. Throws JobError.
class BoardLoad final : public SpanSink, private RunSink {
 public:
  explicit BoardLoad(const Machine& machine);

  // Adds itself to a plan's listeners.
  PlanListeners watching(PlanListeners listeners);

  void add(const Span& span) override;
  void finish() override { scheduler_.finish(); }

 private:
  struct Link {
    double backlog_bytes = 0;
    double time_s = 0;
    std::deque<double> recent_changes_s;
  };

  void add(const StepRun& run) override;
  void check_output_rate(double time_s, const OutputChange& change);
  void check_step_rate(const Span& span, double elapsed_s);

  const Machine& machine_;
  std::vector<std::vector<RunEncoder>> encoders_;  // by joint and motor
  std::vector<Link> links_;
  std::vector<double> rates_;
  std::deque<std::pair<double, std::int64_t>> lines_;  // and when each started
  ClockMap clock_;
  StepScheduler scheduler_;
};

}  // namespace marver
