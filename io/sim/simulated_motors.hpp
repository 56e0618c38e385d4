#pragma once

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

}  // namespace marver
