#pragma once

#include <stdint.h>

namespace marver {
namespace board {

// What the firmware core needs from a board. A port in turn
//  - passes each byte from the host to Firmware::receive(),
//  - calls Firmware::run_next_step() when the clock reaches Firmware::next_step_clock(), and
//  - never makes one of those calls while another is under way.
// A stepper whose queue runs dry just stands; a run that comes too late for its first step is a fault.
class Port {
 public:
  virtual uint32_t clock() const = 0;
  virtual void set_pin(uint8_t pin, bool level) = 0;
  // Drives the pin to the level for at least this many ticks, then back.
  virtual void pulse_pin(uint8_t pin, bool level, uint32_t ticks) = 0;
  virtual void send(const uint8_t* frame, uint8_t size) = 0;

 protected:
  ~Port() = default;
};

}  // namespace board
}  // namespace marver
