#include "planner/timing/cell_load.hpp"

#include "planner/cube_root.hpp"

namespace marver {
namespace {

// Leaves a little of each limit for getting up to the cruise speed.
constexpr double kCruiseShareOfBendSpeed = 0.99;

constexpr double kLeastSlope = 1e-9;

template <std::size_t Terms>
Pose largest_magnitude(const Polynomial<Pose, Terms>& polynomial, double length) {
  Pose largest = Pose::Zero();
  for (const Pose& point : control_points(polynomial, length)) largest = largest.max(point.abs());
  return largest;
}

}  // namespace

CellLoad::CellLoad(const MotionModel& model, const Cell& cell) {
  const auto slope = derivative(cell.joints);
  const auto bend = derivative(slope);
  const auto twist = derivative(bend);
  // Pressed into a corner of the travel, a smoothed path can stand still for a whole cell.
  first = largest_magnitude(slope, cell.length).max(kLeastSlope);
  second = largest_magnitude(bend, cell.length);
  // Two halves hug a parabola much more closely than its own three control points.
  third = largest_magnitude(twist, cell.length / 2)
              .max(largest_magnitude(shifted(twist, cell.length / 2), cell.length / 2));
  Pose max_velocity = model.max_velocity;
  max_acceleration = model.max_acceleration;
  for (const Mark& mark : cell.marks) {
    feed_speed = std::min(feed_speed, mark.speed);
    if (mark.feed_is_ceiling && mark.feed_mm_s > 0)
      feed_speed = std::min(feed_speed, mark.feed_mm_s / cell.most_tip_rate);
    if (!mark.limits) continue;
    job_speed_limit = std::min(job_speed_limit, mark.limits->path_velocity_mm_s);
    max_velocity = max_velocity.min(mark.limits->velocity);
    max_acceleration = max_acceleration.min(mark.limits->acceleration);
    max_path_acceleration = std::min(max_path_acceleration, mark.limits->path_acceleration_mm_s2);
  }

  asked_speed = std::min(feed_speed, job_speed_limit);

  SpeedLimit by_acceleration{.kind = LimitKind::kAcceleration};
  by_acceleration.speed = std::sqrt((max_acceleration / second).minCoeff(&by_acceleration.slot));
  SpeedLimit by_jerk{.kind = LimitKind::kJerk};
  by_jerk.speed = cube_root((model.max_jerk / third).minCoeff(&by_jerk.slot));
  SpeedLimit by_bend = by_jerk.speed < by_acceleration.speed ? by_jerk : by_acceleration;
  bend_speed = by_bend.speed;
  by_bend.speed *= kCruiseShareOfBendSpeed;

  steady.speed = (max_velocity / first).minCoeff(&steady.slot);
  if (by_bend.speed < steady.speed) steady = by_bend;
}

}  // namespace marver
