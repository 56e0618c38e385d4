#include "boards/core/switches.hpp"

namespace marver {
namespace board {

using wire::Command;
using wire::Fault;

Fault Switches::configure(Command command, const Arguments& arguments) {
  if (command == Command::kConfigTrsync)
    return triggers_.add(arguments[0]) != nullptr ? Fault::kNone : Fault::kBadConfiguration;
  if (!port_.make_input(arguments.byte(1), arguments[2] != 0)) return Fault::kBadPin;
  Endstop* const endstop = endstops_.add(arguments[0]);
  if (endstop == nullptr) return Fault::kBadConfiguration;
  endstop->pin = arguments.byte(1);
  return Fault::kNone;
}

Fault Switches::run_endstop_command(Command command, const Arguments& arguments) {
  Endstop* const endstop = endstops_.find(arguments[0]);
  if (endstop == nullptr) return Fault::kBadOid;
  if (command == Command::kEndstopQueryState) {
    responder_.respond(wire::Response::kEndstopState, endstop->oid, endstop->samples_needed > 0,
                       endstop->clock, port_.read_pin(endstop->pin));
    return Fault::kNone;
  }
  Trigger* const trigger = triggers_.find(arguments[6]);
  if (arguments.byte(3) > 0 && trigger == nullptr) return Fault::kBadOid;
  *endstop = {endstop->oid,      endstop->pin, arguments[5] != 0, arguments.byte(3), 0,
              arguments.byte(7), trigger,      arguments[1],      arguments[2],      arguments[4]};
  return Fault::kNone;
}

Fault Switches::run_trigger_command(Command command, const Arguments& arguments) {
  Trigger* const trigger = triggers_.find(arguments[0]);
  if (trigger == nullptr) return Fault::kBadOid;
  if (command == Command::kTrsyncStart) {
    steppers_.release_from_trigger(trigger->oid);
    *trigger = {trigger->oid, true, 0, arguments[1], arguments[2]};
  } else {
    fire(*trigger, arguments.byte(1));
    trigger->report_ticks = 0;
  }
  return Fault::kNone;
}

void Switches::fire(Trigger& trigger, uint8_t reason) {
  if (trigger.is_armed) {
    steppers_.stop_for_trigger(trigger.oid);
    trigger.is_armed = false;
    trigger.reason = reason;
  }
  report(trigger);
}

void Switches::report(const Trigger& trigger) {
  responder_.respond(wire::Response::kTrsyncState, trigger.oid, trigger.is_armed, trigger.reason,
                     port_.clock());
}

void Switches::run_tasks(Schedule& schedule) {
  for (Endstop& endstop : endstops_) {
    if (endstop.samples_needed == 0) continue;
    if (schedule.is_due(endstop.clock)) {
      const bool is_pressed = port_.read_pin(endstop.pin) == endstop.pressed_level;
      endstop.samples_seen = is_pressed ? endstop.samples_seen + 1 : 0;
      endstop.clock = schedule.now + (is_pressed ? endstop.sample_ticks : endstop.rest_ticks);
    }
    if (endstop.samples_seen == endstop.samples_needed) {
      endstop.samples_needed = 0;
      fire(*endstop.trigger, endstop.reason);
    }
    schedule.wake_at(endstop.clock);
  }
  for (Trigger& trigger : triggers_) {
    if (trigger.report_ticks > 0 && schedule.take_turn(trigger.report_clock, trigger.report_ticks))
      report(trigger);
  }
}

}  // namespace board
}  // namespace marver
