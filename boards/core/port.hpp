#pragma once

#include <stdint.h>

namespace marver {
namespace board {

// What the firmware core needs from a board. A port in turn
//  - passes each byte from the host to Firmware::receive(),
//  - calls Firmware::run_tasks() after that, and again by the clock that it returns, and
//  - calls Firmware::run_next_step() when the clock reaches Firmware::next_step_clock().
// The last two step calls may come from an interrupt, which lock() must keep out. Nothing else may overlap.
// A stepper whose queue runs dry just stands; a run that comes too late for its first step is a fault.
class Port {
 public:
  virtual uint32_t clock() const = 0;
  // How late a step may be before that is a fault.
  virtual uint32_t most_lateness_ticks() const = 0;
  virtual void lock() {}
  // The next step's clock may have changed since lock().
  virtual void unlock() {}

  // These three return false for a pin that cannot be used so.
  virtual bool make_output(uint8_t pin, bool level) = 0;
  virtual bool make_input(uint8_t pin, bool pulls_up) = 0;
  virtual bool make_analog(uint8_t /*pin*/) { return false; }

  virtual void set_pin(uint8_t pin, bool level) = 0;
  // Drives the pin to the level for at least this many ticks, then back.
  virtual void pulse_pin(uint8_t pin, bool level, uint32_t ticks) = 0;
  virtual bool read_pin(uint8_t pin) = 0;
  virtual uint16_t read_analog(uint8_t /*pin*/) { return 0; }

  // Returns false if the board has no SPI bus.
  virtual bool prepare_spi(uint8_t /*mode*/, uint32_t /*most_hz*/) { return false; }
  virtual uint8_t exchange_spi(uint8_t /*byte*/) { return 0; }

  // May drop the frame if it has no room.
  virtual void send(const uint8_t* frame, uint8_t size) = 0;
  // The compressed data dictionary. Returns how many bytes it wrote.
  virtual uint8_t read_dictionary(uint32_t offset, uint8_t* bytes, uint8_t most) const = 0;

 protected:
  ~Port() = default;
};

class Lock {
 public:
  explicit Lock(Port& port) : port_(port) { port_.lock(); }
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock() { port_.unlock(); }

 private:
  Port& port_;
};

// The clock wraps, so the nearer half of its range counts.
inline bool is_before(uint32_t one, uint32_t other) {
  return static_cast<int32_t>(one - other) < 0;
}

}  // namespace board
}  // namespace marver
