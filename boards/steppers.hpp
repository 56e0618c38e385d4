#pragma once

#include "boards/messages.hpp"
#include "boards/port.hpp"

namespace marver {
namespace board {

// One queued run of steps. The port provides the storage, since boards differ most in their memory.
struct QueuedRun {
  uint32_t interval;
  uint16_t count;
  int16_t add;
  bool is_forward;
  QueuedRun* next;
};

// The steppers, and the pool of queued runs that they share.
class Steppers {
 public:
  static constexpr uint8_t kMostSteppers = 16;

  Steppers(Port& port, QueuedRun* pool, uint16_t pool_size);

  wire::Fault configure(uint8_t oid, uint8_t step_pin, uint8_t dir_pin, bool pulses_low,
                        uint32_t pulse_ticks);
  bool is_configured(uint32_t oid) const { return oid < kMostSteppers && steppers_[oid].is_configured; }

  // These take a configured oid.
  wire::Fault queue(uint8_t oid, uint32_t interval, uint16_t count, int16_t add);
  wire::Fault reset_clock(uint8_t oid, uint32_t clock);
  void set_next_direction(uint8_t oid, bool is_forward) { steppers_[oid].next_is_forward = is_forward; }
  uint32_t position(uint8_t oid) const { return steppers_[oid].position; }

  bool next_step_clock(uint32_t& clock) const;
  wire::Fault run_next_step();
  void stop_all();

 private:
  struct Stepper {
    bool is_configured;
    uint8_t step_pin;
    uint8_t dir_pin;
    bool pulses_low;
    uint32_t pulse_ticks;
    bool next_is_forward;
    uint32_t position;  // wraps
    uint32_t clock;     // of the next step while `run` has any left, else of the last
    QueuedRun run;      // its `next` heads the queue
    QueuedRun* last_queued;
  };

  wire::Fault start_run(Stepper& stepper, const QueuedRun& run);
  wire::Fault schedule(Stepper& stepper);
  void find_soonest();

  Port& port_;
  QueuedRun* free_ = nullptr;
  Stepper steppers_[kMostSteppers] = {};
  uint8_t in_use_ = 0;
  Stepper* soonest_ = nullptr;
};

}  // namespace board
}  // namespace marver
