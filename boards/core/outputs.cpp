#include "boards/core/outputs.hpp"

namespace marver {
namespace board {

using wire::Command;
using wire::Fault;

Fault Outputs::configure(const Arguments& arguments) {
  if (arguments[1] > 0xff || !port_.make_output(arguments.byte(1), arguments[2] != 0)) return Fault::kBadPin;
  Output* const output = outputs_.add(arguments[0]);
  if (output == nullptr) return Fault::kBadConfiguration;
  output->pin = arguments.byte(1);
  output->level = arguments[2] != 0;
  output->safe_level = arguments[3] != 0;
  output->max_duration_ticks = arguments[4];
  return Fault::kNone;
}

Fault Outputs::run(Command command, const Arguments& arguments) {
  Output* const output = outputs_.find(arguments[0]);
  if (output == nullptr) return Fault::kBadOid;
  if (command == Command::kQueueDigitalOut) {
    const Lock lock(port_);
    QueueSlot* const slot = free_slots_.pop();
    if (slot == nullptr) return Fault::kQueueOverflow;
    slot->change = {arguments[1], arguments[2]};
    output->queue.push(slot);
    return Fault::kNone;
  }
  if (output->queue.first != nullptr || (command == Command::kSetPwmCycle && output->is_pulsing))
    return Fault::kOutputBusy;
  if (command == Command::kSetPwmCycle) {
    output->cycle_ticks = arguments[1];
  } else {
    apply(*output, port_.clock(), arguments[1] != 0 ? ~uint32_t{0} : 0);
  }
  return Fault::kNone;
}

void Outputs::drive(Output& output, bool level) {
  if (level != output.level) port_.set_pin(output.pin, level);
  output.level = level;
}

void Outputs::apply(Output& output, uint32_t clock, uint32_t on_ticks) {
  // A renewal keeps the phase, so that it does not show in the duty.
  if (!output.is_pulsing) output.cycle_start_clock = clock;
  output.on_ticks = on_ticks;
  output.is_pulsing = on_ticks > 0 && on_ticks < output.cycle_ticks;
  if (!output.is_pulsing) drive(output, on_ticks > 0);
  output.can_expire =
      output.max_duration_ticks > 0 && (output.is_pulsing || output.level != output.safe_level);
  output.expiry_clock = clock + output.max_duration_ticks;
}

Fault Outputs::run_tasks(Schedule& schedule) {
  for (Output& output : outputs_) {
    while (output.queue.first != nullptr && schedule.is_due(output.queue.first->change.clock)) {
      QueueSlot* const slot = output.queue.pop();
      apply(output, slot->change.clock, slot->change.on_ticks);
      const Lock lock(port_);
      free_slots_.push(slot);
    }
    if (output.queue.first != nullptr) schedule.wake_at(output.queue.first->change.clock);
    if (output.can_expire) {
      if (schedule.is_due(output.expiry_clock)) return Fault::kOutputExpired;
      schedule.wake_at(output.expiry_clock);
    }
    if (!output.is_pulsing) continue;
    uint32_t phase = schedule.now - output.cycle_start_clock;
    if (phase >= output.cycle_ticks) phase %= output.cycle_ticks;
    output.cycle_start_clock = schedule.now - phase;
    drive(output, phase < output.on_ticks);
    schedule.wake_at(output.cycle_start_clock + (output.level ? output.on_ticks : output.cycle_ticks));
  }
  return Fault::kNone;
}

void Outputs::make_safe() {
  for (Output& output : outputs_) {
    drive(output, output.safe_level);
    output.is_pulsing = output.can_expire = false;
    const Lock lock(port_);
    output.queue.move_all_to(free_slots_);
  }
}

}  // namespace board
}  // namespace marver
