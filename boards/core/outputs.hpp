#pragma once

#include "boards/core/services.hpp"

namespace marver {
namespace board {

// Digital outputs, with PWM in software. One with a maximum duration must be renewed while it is away from
// its safe level.
class Outputs {
 public:
  Outputs(Port& port, SlotQueue& free_slots) : port_(port), free_slots_(free_slots) {}

  wire::Fault configure(const Arguments& arguments);
  wire::Fault run(wire::Command command, const Arguments& arguments);
  wire::Fault run_tasks(Schedule& schedule);
  void make_safe();
  void clear() { outputs_.clear(); }

 private:
  struct Output {
    uint8_t oid;
    uint8_t pin;
    bool level;
    bool safe_level;
    bool is_pulsing;
    bool can_expire;
    uint32_t max_duration_ticks;
    uint32_t cycle_ticks;
    uint32_t on_ticks;
    uint32_t cycle_start_clock;
    uint32_t expiry_clock;
    SlotQueue queue;
  };

  void apply(Output& output, uint32_t clock, uint32_t on_ticks);
  void drive(Output& output, bool level);

  Port& port_;
  SlotQueue& free_slots_;
  Table<Output, 24> outputs_;
};

}  // namespace board
}  // namespace marver
