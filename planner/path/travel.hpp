#pragma once

#include "planner/trajectory.hpp"

namespace marver {

// Throws TravelError if a programmed point lies outside the travel, as far as that shows without planning.
void require_point_in_travel(const MotionModel& model, const Pose& point, std::int64_t line);

// Throws TravelError if a joint that only planning places leaves its travel by more than the slack.
void require_cell_in_travel(const MotionModel& model, const Cell& cell, double slack_mm);

}  // namespace marver
