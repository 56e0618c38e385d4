#include "boards/steppers.hpp"

namespace marver {
namespace board {
namespace {

using wire::Fault;

// The clock wraps, so the nearer half of its range counts.
bool is_before(uint32_t one, uint32_t other) {
  return static_cast<int32_t>(one - other) < 0;
}

}  // namespace

Steppers::Steppers(Port& port, QueuedRun* pool, uint16_t pool_size) : port_(port) {
  for (uint16_t i = 0; i < pool_size; ++i) {
    pool[i].next = free_;
    free_ = &pool[i];
  }
}

Fault Steppers::configure(uint8_t oid, uint8_t step_pin, uint8_t dir_pin, bool pulses_low,
                          uint32_t pulse_ticks) {
  if (oid >= kMostSteppers || steppers_[oid].is_configured) return Fault::kBadConfiguration;
  Stepper& stepper = steppers_[oid];
  stepper.is_configured = true;
  stepper.step_pin = step_pin;
  stepper.dir_pin = dir_pin;
  stepper.pulses_low = pulses_low;
  stepper.pulse_ticks = pulse_ticks;
  if (oid >= in_use_) in_use_ = oid + 1;
  port_.set_pin(step_pin, pulses_low);
  port_.set_pin(dir_pin, false);
  return Fault::kNone;
}

Fault Steppers::queue(uint8_t oid, uint32_t interval, uint16_t count, int16_t add) {
  if (count == 0) return Fault::kEmptyRun;
  Stepper& stepper = steppers_[oid];
  const QueuedRun run{interval, count, add, stepper.next_is_forward, nullptr};
  if (stepper.run.count == 0) {
    const Fault fault = start_run(stepper, run);
    find_soonest();
    return fault;
  }
  if (free_ == nullptr) return Fault::kQueueOverflow;
  QueuedRun* slot = free_;
  free_ = slot->next;
  *slot = run;
  (stepper.run.next == nullptr ? stepper.run.next : stepper.last_queued->next) = slot;
  stepper.last_queued = slot;
  return Fault::kNone;
}

Fault Steppers::reset_clock(uint8_t oid, uint32_t clock) {
  if (steppers_[oid].run.count > 0) return Fault::kClockResetWhileStepping;
  steppers_[oid].clock = clock;
  return Fault::kNone;
}

Fault Steppers::start_run(Stepper& stepper, const QueuedRun& run) {
  if (run.is_forward != stepper.run.is_forward) port_.set_pin(stepper.dir_pin, run.is_forward);
  stepper.run = run;
  return schedule(stepper);
}

Fault Steppers::schedule(Stepper& stepper) {
  stepper.clock += stepper.run.interval;
  return is_before(stepper.clock, port_.clock()) ? Fault::kStepInPast : Fault::kNone;
}

void Steppers::find_soonest() {
  soonest_ = nullptr;
  for (uint8_t oid = 0; oid < in_use_; ++oid) {
    Stepper& stepper = steppers_[oid];
    if (stepper.run.count > 0 && (soonest_ == nullptr || is_before(stepper.clock, soonest_->clock)))
      soonest_ = &stepper;
  }
}

bool Steppers::next_step_clock(uint32_t& clock) const {
  if (soonest_ != nullptr) clock = soonest_->clock;
  return soonest_ != nullptr;
}

Fault Steppers::run_next_step() {
  Stepper& stepper = *soonest_;
  port_.pulse_pin(stepper.step_pin, !stepper.pulses_low, stepper.pulse_ticks);
  stepper.position += stepper.run.is_forward ? 1 : ~uint32_t{0};

  Fault fault = Fault::kNone;
  if (--stepper.run.count > 0) {
    stepper.run.interval += static_cast<uint32_t>(static_cast<int32_t>(stepper.run.add));
    fault = schedule(stepper);
  } else if (QueuedRun* slot = stepper.run.next) {
    fault = start_run(stepper, *slot);
    slot->next = free_;
    free_ = slot;
  }
  find_soonest();
  return fault;
}

void Steppers::stop_all() {
  for (Stepper& stepper : steppers_) {
    stepper.run.count = 0;
    if (stepper.run.next == nullptr) continue;
    stepper.last_queued->next = free_;
    free_ = stepper.run.next;
    stepper.run.next = nullptr;
  }
  soonest_ = nullptr;
}

}  // namespace board
}  // namespace marver
