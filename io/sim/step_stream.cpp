#include "io/sim/step_stream.hpp"

namespace marver {

StepStream::StepStream(const Machine& machine, ByteListener on_bytes, StepListener on_step)
    : on_bytes_(std::move(on_bytes)),
      motors_(on_step ? std::make_unique<SimulatedMotors>(machine, std::move(on_step)) : nullptr),
      encoder_(machine, [this](std::span<const std::uint8_t> frame,
                               std::int64_t due_clock) { send(frame, due_clock); }),
      scheduler_(stepped_joints(machine), machine.motion.home_joints(), clock_, encoder_) {}

void StepStream::send(std::span<const std::uint8_t> frame, std::int64_t due_clock) {
  wire_bytes_ += std::ssize(frame);
  if (on_bytes_) on_bytes_(frame);
  if (motors_) motors_->deliver(frame, due_clock);
}

void StepStream::finish() {
  scheduler_.finish();
  if (motors_) motors_->finish();
}

}  // namespace marver
