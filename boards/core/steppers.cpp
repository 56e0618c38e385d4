#include "boards/core/steppers.hpp"

namespace marver {
namespace board {

using wire::Command;
using wire::Fault;

Fault Steppers::configure(const Arguments& arguments) {
  // Stepping on both edges (invert_step = -1) is not offered.
  if (arguments[3] > 1 || arguments[4] > 0xffff) return Fault::kBadConfiguration;
  if (!port_.make_output(arguments.byte(1), arguments[3] == 1) ||
      !port_.make_output(arguments.byte(2), false))
    return Fault::kBadPin;
  Stepper* const stepper = steppers_.add(arguments[0]);
  if (stepper == nullptr) return Fault::kBadConfiguration;
  stepper->step_pin = arguments.byte(1);
  stepper->dir_pin = arguments.byte(2);
  stepper->pulses_low = arguments[3] == 1;
  stepper->pulse_ticks = static_cast<uint16_t>(arguments[4]);
  return Fault::kNone;
}

Fault Steppers::run(Command command, const Arguments& arguments) {
  Stepper* const stepper = steppers_.find(arguments[0]);
  if (stepper == nullptr) return Fault::kBadOid;
  uint32_t position = 0;
  {
    const Lock lock(port_);
    switch (command) {
      case Command::kQueueStep:
        return queue(*stepper, arguments);
      case Command::kResetStepClock:
        if (stepper->run.count > 0) return Fault::kClockResetWhileStepping;
        stepper->clock = arguments[1];
        stepper->is_stopped = false;
        return Fault::kNone;
      case Command::kSetNextStepDir:
        stepper->next_is_forward = arguments[1] != 0;
        return Fault::kNone;
      case Command::kStepperStopOnTrigger:
        stepper->has_trigger = true;
        stepper->trigger_oid = arguments.byte(1);
        return Fault::kNone;
      default:
        position = stepper->position - signed_count(stepper->run);
    }
  }
  responder_.respond(wire::Response::kStepperPosition, stepper->oid, position);
  return Fault::kNone;
}

Fault Steppers::queue(Stepper& stepper, const Arguments& arguments) {
  const QueueSlot::Run run{arguments[1], static_cast<uint16_t>(arguments[2]),
                           static_cast<int16_t>(arguments[3]), stepper.next_is_forward};
  if (run.count == 0) return Fault::kEmptyRun;
  if (stepper.is_stopped) return Fault::kNone;
  if (stepper.run.count == 0) {
    const Fault fault = start_run(stepper, run);
    if (fault != Fault::kNone) stop(stepper);
    find_soonest();
    return fault;
  }
  QueueSlot* const slot = free_slots_.pop();
  if (slot == nullptr) return Fault::kQueueOverflow;
  slot->run = run;
  stepper.queue.push(slot);
  return Fault::kNone;
}

// Lateness is checked once a run, which keeps the work for each step small.
Fault Steppers::start_run(Stepper& stepper, const QueueSlot::Run& run) {
  if (run.is_forward != stepper.run.is_forward) port_.set_pin(stepper.dir_pin, run.is_forward);
  stepper.run = run;
  stepper.position += signed_count(run);
  stepper.clock += run.interval;
  return is_before(stepper.clock + port_.most_lateness_ticks(), port_.clock()) ? Fault::kStepInPast
                                                                               : Fault::kNone;
}

void Steppers::find_soonest() {
  Stepper* soonest = nullptr;
  for (Stepper& stepper : steppers_) {
    if (stepper.run.count > 0 && (soonest == nullptr || is_before(stepper.clock, soonest->clock)))
      soonest = &stepper;
  }
  soonest_ = soonest;
}

Fault Steppers::run_next_step() {
  Stepper& stepper = *soonest_;
  port_.pulse_pin(stepper.step_pin, !stepper.pulses_low, stepper.pulse_ticks);
  Fault fault = Fault::kNone;
  if (--stepper.run.count > 0) {
    stepper.run.interval += static_cast<uint32_t>(static_cast<int32_t>(stepper.run.add));
    stepper.clock += stepper.run.interval;
  } else if (QueueSlot* const slot = stepper.queue.pop()) {
    fault = start_run(stepper, slot->run);
    free_slots_.push(slot);
  }
  find_soonest();
  return fault;
}

void Steppers::stop(Stepper& stepper) {
  stepper.position -= signed_count(stepper.run);
  stepper.run.count = 0;
  stepper.queue.move_all_to(free_slots_);
  stepper.is_stopped = true;
  stepper.has_trigger = false;
}

void Steppers::stop_for_trigger(uint8_t trigger_oid) {
  const Lock lock(port_);
  for (Stepper& stepper : steppers_) {
    if (stepper.has_trigger && stepper.trigger_oid == trigger_oid) stop(stepper);
  }
  find_soonest();
}

void Steppers::release_from_trigger(uint8_t trigger_oid) {
  for (Stepper& stepper : steppers_) {
    if (stepper.trigger_oid == trigger_oid) stepper.has_trigger = false;
  }
}

void Steppers::stop_all() {
  for (Stepper& stepper : steppers_) stop(stepper);
  soonest_ = nullptr;
}

void Steppers::clear() {
  const Lock lock(port_);
  stop_all();
  steppers_.clear();
}

}  // namespace board
}  // namespace marver
