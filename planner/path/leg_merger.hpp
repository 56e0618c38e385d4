#pragma once

#include <functional>

#include "planner/path/path_scales.hpp"

namespace marver {

// Joins legs that are one straight line but for the rounding of their coordinates, so that a move cut into
// pieces is planned as the whole.
class LegMerger {
 public:
  LegMerger(const MotionModel& model, std::function<void(Leg&&)> next);

  void add(Leg&& leg);
  void flush();

 private:
  bool absorb(const Leg& leg);

  PathScales scales_;
  std::function<void(Leg&&)> next_;
  std::optional<Leg> run_;
  PerGroup first_tolerance_;
  Pose slack_;  // how far a dropped vertex may lie from the merged leg, slot by slot
  // The directions from the run's start that pass within the slack of every dropped vertex.
  Pose least_direction_;
  Pose most_direction_;
  double farthest_ = 0;
};

}  // namespace marver
