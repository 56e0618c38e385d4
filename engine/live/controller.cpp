#include "engine/live/controller.hpp"

#include <fmt/core.h>

#include "engine/input_error.hpp"

namespace marver {
namespace {

// A servo needs this long after it is enabled before its fault output means anything.
constexpr double kServoWakeS = 0.5;
constexpr std::string_view kPositionLost = "The position is lost: connect again, and home.";

}  // namespace

Controller::Controller(const Machine& machine, Hardware& hardware, Listeners listeners)
    : machine_(machine),
      hardware_(hardware),
      listeners_(std::move(listeners)),
      joints_(machine.motion.home_joints()),
      output_levels_(machine.outputs.size()) {}

void Controller::connect() {
  is_homed_ = wants_emergency_stop_ = false;
  faulted_joint_ = nullptr;
  enabled_since_s_.reset();
  fault_.reset();
  std::ranges::fill(output_levels_, 0);
  try {
    hardware_.connect();
    hardware_.set_position(joints_);
  } catch (const MachineFault& error) {
    fault_ = error.what();
    throw;
  }
  idle(2 * Hardware::kLeadS);
}

void Controller::disconnect() {
  if (fault_) return;
  operate(State::kIdle, [&] {
    cut_outputs();
    hardware_.disconnect();
  });
  fault_ = "the boards are not connected";
}

void Controller::assume_homed() {
  joints_ = machine_.motion.home_joints();
  hardware_.set_position(joints_);
  is_homed_ = true;
}

void Controller::hold() {
  // Homing and jogs cannot be taken up again.
  if (state_ == State::kHoming || state_ == State::kJogging) return cancel();
  wants_hold_ = state_ != State::kIdle;
}

void Controller::set_feed_share(double share) {
  if (!(share >= kLeastFeedShare && share <= kMostFeedShare))
    throw std::out_of_range("the feed override must be from 10 to 200 %");
  feed_share_ = share;
}

void Controller::emergency_stop() {
  hardware_.emergency_stop();
  wants_emergency_stop_ = true;
}

Sample Controller::position() const {
  return motion_ != nullptr ? motion_->current() : Sample{.joints = joints_};
}

Machine Controller::as_it_stands() const {
  Machine machine = machine_;
  if (is_homed_) machine.motion.start_joints = joints_;
  return machine;
}

Machine Controller::in_axes() const {
  Machine machine = machine_;
  machine.motion.start_joints = joints_;
  machine.motion.tangent.reset();
  machine.motion.jobs_give_joints = false;
  machine.follow_ratio = 0;
  if (!machine.motion.kinematics->is_linear())
    machine.motion.kinematics = geometry_named("cartesian").make({});
  return machine;
}

void Controller::notify(const std::string& text) const {
  if (listeners_.on_notice) listeners_.on_notice(text);
}

void Controller::latch(const std::string& cause, std::string_view way_out) {
  if (!fault_) fault_ = fmt::format("{}. {}", cause, way_out);
  is_homed_ = false;
}

void Controller::cut_outputs() {
  for (std::size_t output = 0; output < output_levels_.size(); ++output) hardware_.cut_output(output);
  std::ranges::fill(output_levels_, 0);
}

// Stops dead. The boards stay up if they can, since they may be keeping something warm.
void Controller::fail(const std::string& cause) {
  latch(cause, kPositionLost);
  cut_outputs();
  try {
    hardware_.halt();
  } catch (const MachineFault&) {
    hardware_.emergency_stop();
  }
  throw MachineFault(*fault_);
}

Controller::Outcome Controller::operate(State state, const std::function<void()>& work) {
  if (state_ != State::kIdle) throw std::logic_error("an operation is under way");
  if (fault_) throw MachineFault(*fault_);
  state_ = state;
  wants_hold_ = wants_cancel_ = are_hazards_off_ = is_nearing_pause_ = false;
  Outcome outcome = Outcome::kFinished;
  try {
    try {
      if (state != State::kIdle && !enabled_since_s_) {
        hardware_.enable_motors(true);
        enabled_since_s_ = hardware_.now_s();
        while (hardware_.now_s() < *enabled_since_s_ + kServoWakeS + kTickS) wait_a_little();
      }
      work();
      if (wants_cancel_) throw Cancelled();
    } catch (const Cancelled&) {
      outcome = Outcome::kCancelled;
      cut_outputs();
    }
    if (faulted_joint_ != nullptr) escape();
    if (state != State::kIdle) hardware_.confirm_steps();
  } catch (const MachineFault& error) {
    state_ = State::kIdle;
    fail(hardware_.fault().value_or(error.what()));
  } catch (...) {
    state_ = State::kIdle;
    throw;
  }
  state_ = State::kIdle;
  if (fault_) throw MachineFault(*fault_);
  return outcome;
}

void Controller::escape() {
  const Joint& joint = *faulted_joint_;
  // Without a known position, an escape could drive the bed into the nozzle.
  const bool can_escape = is_homed_ && !joint.escape_macro.empty();
  latch(fmt::format("the servo of joint {} reports a fault", joint.name), kPositionLost);
  if (!can_escape) return;
  state_ = State::kEscaping;
  wants_cancel_ = wants_hold_ = false;
  Machine machine = in_axes();
  const Pose place = machine.motion.start();
  for (int slot = 0; slot < kE; ++slot) {
    if (machine.axis_drives(slot, joint)) machine.motion.min[slot] = machine.motion.max[slot] = place[slot];
  }
  try {
    run_macro(joint.escape_macro, machine);
  } catch (const InputError& error) {
    notify(error.what());
  } catch (const Cancelled&) {
    notify("the escape was cancelled");
  }
}

void Controller::supervise() {
  const bool is_pressed = machine_.emergency_stop && hardware_.take_input(*machine_.emergency_stop);
  if (is_pressed) emergency_stop();
  if (wants_emergency_stop_) {
    latch(is_pressed ? "the emergency stop is pressed" : "emergency stop", kPositionLost);
    throw MachineFault(*fault_);
  }
  if (hardware_.fault()) throw MachineFault(*hardware_.fault());

  // Homing and a jog are the ways off a limit switch.
  const bool heeds_limits = state_ != State::kHoming && state_ != State::kIdle && is_homed_;
  const bool heeds_servos = enabled_since_s_ && hardware_.now_s() > *enabled_since_s_ + kServoWakeS;
  for (const Joint& joint : machine_.joints) {
    for (const Pin& pin : joint.limit_switches) {
      if (hardware_.take_input(pin) && (heeds_limits || state_ == State::kEscaping))
        throw MachineFault(fmt::format("joint {} is on a limit switch", joint.name));
    }
    for (const Motor& motor : joint.motors) {
      if (!motor.fault || !hardware_.take_input(*motor.fault) || !heeds_servos || faulted_joint_ != nullptr)
        continue;
      faulted_joint_ = &joint;
      wants_cancel_ = true;
    }
  }
}

void Controller::tick(double most_wait_s) {
  hardware_.poll(most_wait_s);
  if (listeners_.on_tick) listeners_.on_tick();
  supervise();
  if (wants_cancel_) cut_outputs();
  if (motion_ == nullptr) {
    if (wants_cancel_) throw Cancelled();
    return;
  }

  const bool is_job = state_ == State::kRunning || state_ == State::kSlowing;
  if (wants_cancel_) motion_->abandon();
  motion_->set_held(wants_cancel_ || (is_job && wants_hold_));
  if (is_job) motion_->set_feed_share(feed_share_);
  const Pose before = motion_->end_joints();
  motion_->commit();
  if ((motion_->end_joints() != before).any()) joints_ = motion_->end_joints();
  if (wants_cancel_ && motion_->is_standing()) throw Cancelled();
  if (is_job) follow_hold(*motion_);
}

void Controller::wait_until_done(LiveMotion& motion) {
  motion.flush();
  do {
    wait_a_little();
  } while (!motion.is_done());
}

void Controller::idle(double seconds) {
  operate(State::kIdle, [&] {
    for (const double end_s = hardware_.now_s() + seconds; hardware_.now_s() < end_s;) wait_a_little();
  });
}

// With no speed, it is a rapid.
void Controller::move_axes(const MotionModel& model, const Pose& end, double speed) {
  LiveMotion motion(model, joints_, machine_.horizon_s, hardware_, [this] { wait_a_little(); });
  const Activity activity(*this, &motion);
  motion.add({.kind = speed > 0 ? MoveKind::kFeed : MoveKind::kRapid,
              .end = end,
              .feed_mm_s = speed,
              .feed_deg_s = speed});
  wait_until_done(motion);
}

Controller::Outcome Controller::jog(int slot, double distance, double speed) {
  const bool is_sound = slot >= 0 && slot < kSlotCount && machine_.motion.present[slot] &&
                        std::abs(distance) <= 1e6 && speed > 0 && std::abs(distance) / speed <= 86400;
  if (!is_sound) throw std::invalid_argument("a jog needs an axis of the machine, a distance and a speed");
  return operate(State::kJogging, [&] {
    MotionModel model = in_axes().motion;
    Pose end = model.start();
    end[slot] += distance;
    if (is_homed_) end[slot] = std::clamp(end[slot], model.min[slot], model.max[slot]);
    model.min.setConstant(-kInfinity);
    model.max.setConstant(kInfinity);
    move_axes(model, end, speed);
  });
}

}  // namespace marver
