#pragma once

#include <memory>
#include <span>

#include "boards/sim/sim_board.hpp"
#include "io/link/step_encoder.hpp"

namespace marver {

// A step as the board made it. `count` is the joint's absolute position in steps after it.
using StepListener = std::function<void(double time_s, std::size_t joint, std::int64_t count)>;

// The simulated board with the machine's motors on its pins. It knows nothing but the bytes that it gets.
class SimulatedMotors {
 public:
  SimulatedMotors(const Machine& machine, StepListener on_step);

  // Throws std::runtime_error if the board shuts down.
  void deliver(std::span<const std::uint8_t> frame, std::int64_t due_clock);
  // Also throws if the motors of a joint end apart.
  void finish();

 private:
  void count_pulse(std::uint8_t pin);
  void read_reply(std::span<const std::uint8_t> frame);
  void throw_on_fault() const;

  std::vector<MotorWiring> motors_;
  std::vector<std::int64_t> counts_;
  StepListener on_step_;
  std::string fault_;
  board::SimBoard board_;
};

// Takes motion to wire bytes and, if someone listens for steps, through the simulated board.
class StepStream final : public SpanSink {
 public:
  using ByteListener = std::function<void(std::span<const std::uint8_t>)>;

  StepStream(const Machine& machine, ByteListener on_bytes, StepListener on_step);

  void add(const Span& span) override { scheduler_.add(span); }
  void finish() override;

  [[nodiscard]] std::int64_t pulses(std::size_t joint) const { return scheduler_.pulses(joint); }
  [[nodiscard]] std::int64_t wire_bytes() const { return wire_bytes_; }

 private:
  void send(std::span<const std::uint8_t> frame, std::int64_t due_clock);

  ByteListener on_bytes_;
  std::int64_t wire_bytes_ = 0;
  std::unique_ptr<SimulatedMotors> motors_;
  StepEncoder encoder_;
  ClockMap clock_{board::SimBoard::kClockHz};
  StepScheduler scheduler_;
};

}  // namespace marver
