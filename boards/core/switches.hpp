#pragma once

#include "boards/core/steppers.hpp"

namespace marver {
namespace board {

// Endstops, and the triggers ("trsync") through which they or the host stop steppers.
class Switches {
 public:
  Switches(Port& port, Responder& responder, Steppers& steppers)
      : port_(port), responder_(responder), steppers_(steppers) {}

  wire::Fault configure(wire::Command command, const Arguments& arguments);
  wire::Fault run_endstop_command(wire::Command command, const Arguments& arguments);
  wire::Fault run_trigger_command(wire::Command command, const Arguments& arguments);
  void run_tasks(Schedule& schedule);
  void clear() {
    endstops_.clear();
    triggers_.clear();
  }

 private:
  struct Trigger {
    uint8_t oid;
    bool is_armed;
    uint8_t reason;
    uint32_t report_clock;
    uint32_t report_ticks;
  };
  struct Endstop {
    uint8_t oid;
    uint8_t pin;
    bool pressed_level;
    uint8_t samples_needed;  // 0 while it is not watched
    uint8_t samples_seen;
    uint8_t reason;
    Trigger* trigger;
    uint32_t clock;
    uint32_t sample_ticks;
    uint32_t rest_ticks;
  };

  void fire(Trigger& trigger, uint8_t reason);
  void report(const Trigger& trigger);

  Port& port_;
  Responder& responder_;
  Steppers& steppers_;
  Table<Endstop, 12> endstops_;
  Table<Trigger, 13> triggers_;
};

}  // namespace board
}  // namespace marver
