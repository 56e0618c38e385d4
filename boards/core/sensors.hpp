#pragma once

#include "boards/core/services.hpp"

namespace marver {
namespace board {

// Analog inputs and MAX31856 thermocouple converters. Their reports go on after a shutdown.
class Sensors {
 public:
  static constexpr uint8_t kMax31856 = 1;

  Sensors(Port& port, Responder& responder) : port_(port), responder_(responder) {}

  wire::Fault configure(wire::Command command, const Arguments& arguments);
  wire::Fault run(wire::Command command, const Arguments& arguments);
  wire::Fault run_tasks(Schedule& schedule);
  void clear() {
    analogs_.clear();
    chips_.clear();
    thermocouples_.clear();
  }

 private:
  // Too many bad readings in a row are a fault. With a limit of 0, one is.
  struct Reading {
    uint32_t clock;
    uint32_t rest_ticks;  // 0 while it is not read
    uint32_t least;
    uint32_t most;
    uint8_t bad_limit;
    uint8_t bad_count;

    bool has_failed(uint32_t value, bool is_faulty);
  };
  struct Analog {
    uint8_t oid;
    uint8_t pin;
    uint8_t sample_count;
    uint8_t samples_taken;
    uint16_t sum;
    uint32_t sample_ticks;
    Reading reading;
  };
  struct SpiChip {
    uint8_t oid;
    uint8_t select_pin;
    bool select_level;
    uint8_t mode;
    uint32_t most_hz;  // 0 until it has a bus
  };
  struct Thermocouple {
    uint8_t oid;
    SpiChip* chip;
    Reading reading;
  };

  wire::Fault sample(Analog& analog, Schedule& schedule);
  wire::Fault read(Thermocouple& thermocouple);
  // Returns the last four bytes that came back.
  uint32_t exchange(const SpiChip& chip, const uint8_t* bytes, uint8_t count);

  Port& port_;
  Responder& responder_;
  Table<Analog, 6> analogs_;
  Table<SpiChip, 6> chips_;
  Table<Thermocouple, 6> thermocouples_;
};

}  // namespace board
}  // namespace marver
