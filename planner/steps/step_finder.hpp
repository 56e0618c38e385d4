#pragma once

#include "planner/steps/run_compressor.hpp"
#include "planner/trajectory.hpp"

namespace marver {

// Finds when one joint crosses the midpoints between its step positions.
class StepFinder {
 public:
  StepFinder(int slot, double steps_per_unit, double start_position, RunCompressor compressor);

  void add(const Span& span);
  // At rest, the count is the position rounded, even where that is within the hysteresis of a midpoint.
  void settle(double position, double time_s);
  void flush() { compressor_.flush(); }

  [[nodiscard]] std::int64_t pulses() const { return pulses_; }
  [[nodiscard]] int slot() const { return slot_; }

 private:
  struct Node {
    double time_s;
    double steps;
    double rate;
  };
  template <std::size_t Terms>
  struct Course;

  void step(double time_s, bool is_forward);
  template <std::size_t Terms>
  void step_through(const Course<Terms>& course, const Node& from, const Node& to);

  int slot_;
  double steps_per_unit_;
  RunCompressor compressor_;
  std::int64_t count_;
  std::int64_t pulses_ = 0;
};

}  // namespace marver
