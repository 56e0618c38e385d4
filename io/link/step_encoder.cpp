#include "io/link/step_encoder.hpp"

#include <zlib.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "boards/sim/sim_board.hpp"

namespace marver {
namespace {

using board::SimBoard;
using wire::Command;

constexpr std::int64_t kPulseTicks = SimBoard::kClockHz / 500'000;
// A frame is sent for its first message. So it must not hold one that is due much later, such as a clock
// restart for a stepper that is still stepping.
constexpr std::int64_t kMostFrameSpanTicks = 2 * SimBoard::kClockHz;

}  // namespace

std::vector<MotorWiring> wire_motors(const Machine& machine) {
  std::vector<MotorWiring> motors;
  for (std::size_t joint = 0; joint < machine.joints.size(); ++joint) {
    for (const Motor& motor : machine.joints[joint].motors) {
      const auto step_pin = static_cast<std::uint8_t>(2 * motors.size());
      motors.push_back({joint, motor.is_reversed, step_pin, static_cast<std::uint8_t>(step_pin + 1)});
    }
  }
  return motors;
}

std::vector<SteppedJoint> stepped_joints(const Machine& machine) {
  std::vector<SteppedJoint> joints;
  joints.reserve(machine.joints.size());
  for (const Joint& joint : machine.joints) joints.push_back({joint.slot, joint.steps_per_unit});
  return joints;
}

std::string data_dictionary() {
  nlohmann::ordered_json dictionary{{"app", "marver"},
                                    {"config", {{"CLOCK_FREQ", SimBoard::kClockHz}, {"MCU", "sim"}}}};
  nlohmann::ordered_json* list = nullptr;
#define MARVER_ENTRY(name, id, text) (*list)[text] = id;
  list = &dictionary["commands"];
  MARVER_COMMANDS(MARVER_ENTRY)
  list = &dictionary["responses"];
  MARVER_RESPONSES(MARVER_ENTRY)
  list = &dictionary["enumerations"]["static_string_id"];
  MARVER_FAULTS(MARVER_ENTRY)
#undef MARVER_ENTRY
  dictionary["enumerations"]["pin"]["gpio0"] = {0, SimBoard::kPinCount};
  return dictionary.dump(2) + "\n";
}

StepEncoder::StepEncoder(const Machine& machine, FrameListener on_frame)
    : motors_(wire_motors(machine)), directions_(motors_.size()), on_frame_(std::move(on_frame)) {
  write(Command::kAllocateOids, {std::ssize(motors_)}, 0);
  uLong digest = 0;
  for (std::int64_t oid = 0; const MotorWiring& motor : motors_) {
    write(Command::kConfigStepper, {oid++, motor.step_pin, motor.dir_pin, 0, kPulseTicks}, 0);
    const std::array pins{motor.step_pin, motor.dir_pin};
    digest = crc32(digest, pins.data(), pins.size());
  }
  write(Command::kFinalizeConfig, {static_cast<std::int64_t>(digest)}, 0);
  for (std::int64_t oid = 0; oid < std::ssize(motors_); ++oid) write(Command::kResetStepClock, {oid, 0}, 0);
}

void StepEncoder::add(const StepRun& run) {
  const std::int64_t due_clock = run.clock_of(1);
  for (std::size_t motor = 0; motor < motors_.size(); ++motor) {
    if (motors_[motor].joint != static_cast<std::size_t>(run.joint)) continue;
    const auto oid = static_cast<std::int64_t>(motor);
    if (run.restarts_clock) write(Command::kResetStepClock, {oid, run.base_clock}, due_clock);
    const bool level = run.is_forward != motors_[motor].is_reversed;
    if (std::exchange(directions_[motor], level) != level)
      write(Command::kSetNextStepDir, {oid, level ? 1 : 0}, due_clock);
    write(Command::kQueueStep, {oid, run.interval, run.count, run.add}, due_clock);
  }
}

void StepEncoder::write(Command command, std::initializer_list<std::int64_t> arguments,
                        std::int64_t due_clock) {
  std::array<std::uint8_t, std::size_t{1 + wire::kMostArguments} * wire::kMostIntegerBytes> message{};
  std::uint8_t* end = wire::write_integer(message.data(), static_cast<std::uint32_t>(command));
  for (const std::int64_t argument : arguments)
    end = wire::write_integer(end, static_cast<std::uint32_t>(argument));
  const auto size = static_cast<std::uint8_t>(end - message.data());

  if (payload_bytes_ + size > wire::kMostPayloadBytes || due_clock - due_clock_ > kMostFrameSpanTicks)
    send_frame();
  due_clock_ = payload_bytes_ == 0 ? due_clock : std::min(due_clock_, due_clock);
  std::copy_n(message.begin(), size, frame_.begin() + wire::kHeaderBytes + payload_bytes_);
  payload_bytes_ += size;
}

void StepEncoder::send_frame() {
  if (payload_bytes_ == 0) return;
  on_frame_({frame_.data(), wire::seal_frame(frame_.data(), payload_bytes_, sequence_++)}, due_clock_);
  payload_bytes_ = 0;
}

}  // namespace marver
