#include "boards/core/sensors.hpp"

namespace marver {
namespace board {

using wire::Command;
using wire::Fault;

bool Sensors::Reading::has_failed(uint32_t value, bool is_faulty) {
  const bool is_bad = is_faulty || value < least || value > most;
  bad_count = is_bad ? bad_count + 1 : 0;
  return is_bad && bad_count >= bad_limit;
}

Fault Sensors::configure(Command command, const Arguments& arguments) {
  if (command == Command::kConfigThermocouple) {
    SpiChip* const chip = chips_.find(arguments[1]);
    if (chip == nullptr || chip->most_hz == 0 || arguments[2] != kMax31856) return Fault::kBadConfiguration;
    Thermocouple* const thermocouple = thermocouples_.add(arguments[0]);
    if (thermocouple == nullptr) return Fault::kBadConfiguration;
    thermocouple->chip = chip;
    return Fault::kNone;
  }
  const uint8_t pin = arguments.byte(1);
  if (command == Command::kConfigAnalogIn) {
    if (arguments[1] > 0xff || !port_.make_analog(pin)) return Fault::kBadPin;
    Analog* const analog = analogs_.add(arguments[0]);
    if (analog == nullptr) return Fault::kBadConfiguration;
    analog->pin = pin;
    return Fault::kNone;
  }
  if (arguments[1] > 0xff || !port_.make_output(pin, arguments[2] == 0)) return Fault::kBadPin;
  SpiChip* const chip = chips_.add(arguments[0]);
  if (chip == nullptr) return Fault::kBadConfiguration;
  chip->select_pin = pin;
  chip->select_level = arguments[2] != 0;
  return Fault::kNone;
}

Fault Sensors::run(Command command, const Arguments& arguments) {
  if (command == Command::kQueryAnalogIn) {
    Analog* const analog = analogs_.find(arguments[0]);
    if (analog == nullptr) return Fault::kBadOid;
    *analog = {analog->oid,
               analog->pin,
               arguments.byte(3),
               0,
               0,
               arguments[2],
               {arguments[1], arguments.byte(3) > 0 ? arguments[4] : 0, arguments[5], arguments[6],
                arguments.byte(7), 0}};
    return Fault::kNone;
  }
  if (command == Command::kQueryThermocouple) {
    Thermocouple* const thermocouple = thermocouples_.find(arguments[0]);
    if (thermocouple == nullptr) return Fault::kBadOid;
    thermocouple->reading = {arguments[1], arguments[2], arguments[3], arguments[4], arguments.byte(5), 0};
    return Fault::kNone;
  }
  SpiChip* const chip = chips_.find(arguments[0]);
  if (chip == nullptr) return Fault::kBadOid;
  if (command == Command::kSpiSetBus) {
    if (arguments[1] != 0 || arguments[2] > 3 || !port_.prepare_spi(arguments.byte(2), arguments[3]))
      return Fault::kBadConfiguration;
    chip->mode = arguments.byte(2);
    chip->most_hz = arguments[3];
  } else if (chip->most_hz == 0) {
    return Fault::kBadConfiguration;
  } else {
    exchange(*chip, arguments.bytes, arguments.byte(1));
  }
  return Fault::kNone;
}

uint32_t Sensors::exchange(const SpiChip& chip, const uint8_t* bytes, uint8_t count) {
  port_.prepare_spi(chip.mode, chip.most_hz);
  port_.set_pin(chip.select_pin, chip.select_level);
  uint32_t received = 0;
  for (uint8_t i = 0; i < count; ++i) received = received << 8 | port_.exchange_spi(bytes[i]);
  port_.set_pin(chip.select_pin, !chip.select_level);
  return received;
}

Fault Sensors::sample(Analog& analog, Schedule& schedule) {
  Reading& reading = analog.reading;
  Fault fault = Fault::kNone;
  if (schedule.is_due(reading.clock + analog.samples_taken * analog.sample_ticks)) {
    analog.sum += port_.read_analog(analog.pin);
    if (++analog.samples_taken == analog.sample_count) {
      reading.clock += reading.rest_ticks;
      responder_.respond(wire::Response::kAnalogInState, analog.oid, reading.clock, analog.sum);
      if (reading.has_failed(analog.sum, false)) fault = Fault::kAnalogOutOfRange;
      analog.sum = analog.samples_taken = 0;
    }
  }
  schedule.wake_at(reading.clock + analog.samples_taken * analog.sample_ticks);
  return fault;
}

// Registers 0x0c to 0x0e hold the temperature, and 0x0f the faults.
Fault Sensors::read(Thermocouple& thermocouple) {
  const uint8_t request[] = {0x0c, 0, 0, 0, 0};
  const uint32_t registers = exchange(*thermocouple.chip, request, sizeof request);
  const uint32_t value = registers >> 8;
  const auto status = static_cast<uint8_t>(registers);
  responder_.respond(wire::Response::kThermocoupleResult, thermocouple.oid, thermocouple.reading.clock, value,
                     status);
  return thermocouple.reading.has_failed(value, status != 0) ? Fault::kThermocouple : Fault::kNone;
}

Fault Sensors::run_tasks(Schedule& schedule) {
  Fault first = Fault::kNone;
  const auto note = [&](Fault fault) { first = first == Fault::kNone ? fault : first; };
  for (Analog& analog : analogs_) {
    if (analog.reading.rest_ticks > 0) note(sample(analog, schedule));
  }
  for (Thermocouple& thermocouple : thermocouples_) {
    Reading& reading = thermocouple.reading;
    if (reading.rest_ticks > 0 && schedule.take_turn(reading.clock, reading.rest_ticks))
      note(read(thermocouple));
  }
  return first;
}

}  // namespace board
}  // namespace marver
