#pragma once

#include "boards/core/services.hpp"

namespace marver {
namespace board {

class Steppers {
 public:
  Steppers(Port& port, Responder& responder, SlotQueue& free_slots)
      : port_(port), responder_(responder), free_slots_(free_slots) {}

  wire::Fault configure(const Arguments& arguments);
  wire::Fault run(wire::Command command, const Arguments& arguments);

  // A stopped stepper ignores runs until its clock is reset.
  void stop_for_trigger(uint8_t trigger_oid);
  void release_from_trigger(uint8_t trigger_oid);
  void clear();

  // For the step interrupt, or under the lock.
  bool next_step_clock(uint32_t& clock) const {
    if (soonest_ != nullptr) clock = soonest_->clock;
    return soonest_ != nullptr;
  }
  wire::Fault run_next_step();
  void stop_all();

 private:
  struct Stepper {
    uint32_t clock;  // of the next step while `run` has any left, else of the last
    QueueSlot::Run run;
    uint8_t oid;
    uint8_t step_pin;
    uint8_t dir_pin;
    bool pulses_low;
    uint16_t pulse_ticks;
    bool next_is_forward;
    bool is_stopped;
    bool has_trigger;
    uint8_t trigger_oid;
    uint32_t position;  // at the end of `run`; wraps
    SlotQueue queue;
  };

  wire::Fault queue(Stepper& stepper, const Arguments& arguments);
  wire::Fault start_run(Stepper& stepper, const QueueSlot::Run& run);
  static uint32_t signed_count(const QueueSlot::Run& run) {
    return run.is_forward ? run.count : -static_cast<uint32_t>(run.count);
  }
  void stop(Stepper& stepper);
  void find_soonest();

  Port& port_;
  Responder& responder_;
  SlotQueue& free_slots_;
  Stepper* soonest_ = nullptr;
  Table<Stepper, 16> steppers_;
};

}  // namespace board
}  // namespace marver
