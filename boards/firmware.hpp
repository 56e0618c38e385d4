#pragma once

#include "boards/steppers.hpp"
#include "boards/wire.hpp"

namespace marver {
namespace board {

// The part of the firmware that is the same on every board. boards/port.hpp says how to call it.
// The first fault stops all steppers and is latched.
class Firmware {
 public:
  Firmware(Port& port, QueuedRun* pool, uint16_t pool_size)
      : port_(port), steppers_(port, pool, pool_size), pool_size_(pool_size) {}

  void receive(uint8_t byte);

  // False if no step is waiting.
  bool next_step_clock(uint32_t& clock) const { return steppers_.next_step_clock(clock); }
  void run_next_step() { shut_down_on(steppers_.run_next_step()); }

 private:
  void run_frame();
  wire::Fault run(wire::Command command, const uint32_t* arguments);
  wire::Fault configure(wire::Command command, const uint32_t* arguments);
  wire::Fault drive(wire::Command command, const uint32_t* arguments);
  void shut_down_on(wire::Fault fault);

  template <typename... Arguments>
  void respond(wire::Response response, Arguments... arguments) {
    const uint32_t values[] = {static_cast<uint32_t>(response), static_cast<uint32_t>(arguments)...};
    send(values, 1 + sizeof...(arguments));
  }
  void send(const uint32_t* values, uint8_t count);

  Port& port_;
  wire::FrameReader reader_;
  Steppers steppers_;
  uint16_t pool_size_;
  uint8_t expected_sequence_ = 0;
  bool has_reported_damage_ = false;
  uint8_t oid_count_ = 0;
  bool is_configured_ = false;
  uint32_t config_digest_ = 0;
  wire::Fault fault_ = wire::Fault::kNone;
};

}  // namespace board
}  // namespace marver
