#pragma once

#include <functional>

#include "planner/path/path_scales.hpp"

namespace marver {

// Joins legs that are one straight line but for the rounding of their coordinates, so that a move cut into
// pieces is planned as the whole.
class LegMerger {
 public:
  LegMerger(const MotionModel& model, std::function<void(Leg&&)> next)
      : scales_(model), next_(std::move(next)) {}

  void add(Leg&& leg);
  void flush();

 private:
  // How far along the run a leg ends. It counts each slot in units of its slack, so the slot that is known
  // best decides; but where progress is time, time does.
  [[nodiscard]] double reach_of(const Leg& leg, const Pose& start, double reach_before) const;
  bool absorb(const Leg& leg);
  void set_speeds(Leg& run) const;

  PathScales scales_;
  std::function<void(Leg&&)> next_;
  std::optional<Leg> run_;       // its marks are placed by reach until it is flushed
  std::vector<double> asked_s_;  // one a mark
  PerGroup first_tolerance_;
  Pose slack_;  // how far a dropped vertex may lie from the merged leg, slot by slot
  // The directions from the run's start that pass within the slack of every dropped vertex.
  Pose least_direction_;
  Pose most_direction_;
  double reach_ = 0;
  double farthest_ = 0;
};

}  // namespace marver
