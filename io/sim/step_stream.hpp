#pragma once

#include <memory>
#include <span>

#include "io/sim/simulated_motors.hpp"

namespace marver {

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
