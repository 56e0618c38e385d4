#include "io/sim/simulated_motors.hpp"

#include <fmt/core.h>

#include <span>

namespace marver {
namespace {

using board::SimBoard;

// Runs can be out of order by twice the step error, so frames go out that much early.
constexpr auto kLeadTicks = static_cast<std::int64_t>(2 * kMostStepErrorS * SimBoard::kClockHz);

std::string fault_text(std::uint32_t fault_id) {
#define MARVER_MATCH(name, id, text) \
  if (fault_id == (id)) return text;
  MARVER_FAULTS(MARVER_MATCH)
#undef MARVER_MATCH
  return "unknown fault";
}

}  // namespace

SimulatedMotors::SimulatedMotors(const Machine& machine, StepListener on_step)
    : motors_(wire_motors(machine)),
      on_step_(std::move(on_step)),
      board_({.on_pulse = [this](std::uint8_t pin) { count_pulse(pin); },
              .on_frame = [this](std::span<const std::uint8_t> frame) { read_reply(frame); }}) {
  for (const MotorWiring& motor : motors_) {
    const Joint& joint = machine.joints[motor.joint];
    counts_.push_back(std::llround(machine.motion.home_joints()[joint.slot] * joint.steps_per_unit));
  }
}

void SimulatedMotors::count_pulse(std::uint8_t pin) {
  const auto motor = std::ranges::find(motors_, pin, &MotorWiring::step_pin);
  std::int64_t& count = counts_.at(static_cast<std::size_t>(motor - motors_.begin()));
  count += board_.level(motor->dir_pin) == !motor->is_reversed ? 1 : -1;
  const bool is_first_of_joint = motor == motors_.begin() || (motor - 1)->joint != motor->joint;
  if (is_first_of_joint)
    on_step_(static_cast<double>(board_.now()) / SimBoard::kClockHz, motor->joint, count);
}

void SimulatedMotors::read_reply(std::span<const std::uint8_t> frame) {
  const std::uint8_t* cursor = frame.data() + wire::kHeaderBytes;
  const std::uint8_t* const end = frame.data() + frame.size() - wire::kTrailerBytes;
  std::array<std::uint32_t, 3> values{};
  for (std::uint32_t& value : values) wire::read_integer(cursor, end, value);
  if (values[0] == static_cast<std::uint32_t>(wire::Response::kShutdown)) fault_ = fault_text(values[2]);
}

void SimulatedMotors::throw_on_fault() const {
  if (fault_.empty()) return;
  throw std::runtime_error(fmt::format("the simulated board shut down by {:.6f} s: {}",
                                       static_cast<double>(board_.now()) / SimBoard::kClockHz, fault_));
}

void SimulatedMotors::deliver(std::span<const std::uint8_t> frame, std::int64_t due_clock) {
  board_.run_until(due_clock - kLeadTicks);
  board_.receive(frame);
  throw_on_fault();
}

void SimulatedMotors::finish() {
  board_.run_until_steps_end();
  throw_on_fault();
  for (std::size_t i = 1; i < motors_.size(); ++i) {
    if (motors_[i].joint == motors_[i - 1].joint && counts_[i] != counts_[i - 1]) {
      throw std::runtime_error(
          fmt::format("two motors of one joint ended {} steps apart", counts_[i] - counts_[i - 1]));
    }
  }
}

}  // namespace marver
