// The controller's part for homing.
#include <fmt/core.h>

#include "engine/live/controller.hpp"

namespace marver {
namespace {

// The search goes this far, as a share of the travel or of a turn.
constexpr double kSearchShare = 1.2;
// A joint may start deep inside its switch, or its index.
constexpr int kMostBackOffs = 5;

}  // namespace

Controller::Outcome Controller::home() {
  return operate(State::kHoming, [&] { home_all(); });
}

void Controller::home_all() {
  is_homed_ = false;
  joints_ = machine_.motion.home_joints();
  MotionModel unbounded = in_axes().motion;
  const Pose home = unbounded.start();
  unbounded.min.setConstant(-kInfinity);
  unbounded.max.setConstant(kInfinity);
  hardware_.set_position(joints_);

  std::vector<const Joint*> joints;
  for (const Joint& joint : machine_.joints) {
    if (joint.homing) joints.push_back(&joint);
  }
  std::ranges::stable_sort(joints, {}, [](const Joint* joint) { return joint->homing->order; });
  for (const Joint* joint : joints) home_joint(*joint, unbounded);
  move_axes(unbounded, home, 0);
  is_homed_ = true;
}

void Controller::home_joint(const Joint& joint, const MotionModel& unbounded) {
  const Homing& homing = *joint.homing;
  const double travel = machine_.motion.max[joint.slot] - machine_.motion.min[joint.slot];
  seek_switch(joint, unbounded, kSearchShare * (std::isfinite(travel) ? travel : 360) + homing.back_off,
              homing.speed);
  int back_offs = 0;
  do {
    if (++back_offs > kMostBackOffs)
      throw MachineFault(fmt::format(
          "the switch of joint {} stays pressed after backing off; check its wiring and 'inverted'",
          joint.name));
    Pose away = in_axes().motion.start();
    away[joint.slot] -= homing.sign * homing.back_off;
    move_axes(unbounded, away, homing.speed);
  } while (hardware_.is_on_a_switch(joint));
  seek_switch(joint, unbounded, (back_offs + 1) * homing.back_off, homing.slow_speed);
}

void Controller::seek_switch(const Joint& joint, const MotionModel& unbounded, double distance,
                             double speed) {
  struct Reached {};
  const auto wait = [this] {
    wait_a_little();
    if (hardware_.has_reached_switches()) throw Reached();
  };
  Pose place = in_axes().motion.start();
  Pose end = place;
  end[joint.slot] += joint.homing->sign * distance;
  const auto stop_watching = [&] {
    hardware_.halt();
    place[joint.slot] = joint.homing->position;
    joints_ = unbounded.kinematics->joints_at(place);
    hardware_.set_position(joints_);
  };

  hardware_.watch_switches(joint);
  try {
    LiveMotion motion(unbounded, joints_, machine_.horizon_s, hardware_, wait);
    const Activity activity(*this, &motion);
    motion.add({.end = end, .feed_mm_s = speed, .feed_deg_s = speed});
    motion.flush();
    while (!motion.is_done()) wait();
  } catch (const Reached&) {
    return stop_watching();
  } catch (const Cancelled&) {
    stop_watching();
    throw;
  }
  throw MachineFault(fmt::format("joint {} did not reach its switch within {:g}", joint.name, distance));
}

}  // namespace marver
