#include "boards/core/firmware.hpp"

namespace marver {
namespace board {

using wire::Command;
using wire::Fault;
using wire::Response;

namespace {

constexpr uint32_t kLongestRestTicks = uint32_t{1} << 24;
constexpr uint8_t kMostIdentifyBytes = 48;

// Returns false for an unknown or incomplete command.
bool read_command(const uint8_t*& cursor, const uint8_t* end, Command& command, Arguments& arguments) {
  uint32_t id = 0;
  if (!wire::read_integer(cursor, end, id) || id > 0xff) return false;
  command = static_cast<Command>(id);
  uint8_t count = 0;
  switch (command) {
#define MARVER_CASE(name, id, format)                                    \
  case Command::name: {                                                  \
    constexpr uint8_t kCount = wire::count_of('%', format);              \
    static_assert(kCount <= wire::kMostArguments, "too many arguments"); \
    count = kCount;                                                      \
    break;                                                               \
  }
    MARVER_COMMANDS(MARVER_CASE)
#undef MARVER_CASE
    default:
      return false;
  }
  for (uint8_t i = 0; i < count; ++i) {
    if (!wire::read_integer(cursor, end, arguments.values[i])) return false;
  }
  if (command != Command::kSpiSend) return true;
  if (arguments[1] > static_cast<uint32_t>(end - cursor)) return false;
  arguments.bytes = cursor;
  cursor += arguments[1];
  return true;
}

}  // namespace

Firmware::Firmware(Port& port, QueueSlot* slots, uint16_t slot_count)
    : port_(port),
      responder_(port),
      steppers_(port, responder_, free_slots_),
      jet_(port, free_slots_),
      outputs_(port, free_slots_),
      switches_(port, responder_, steppers_),
      sensors_(port, responder_),
      buttons_(port, responder_),
      slot_count_(slot_count) {
  for (uint16_t i = 0; i < slot_count; ++i) free_slots_.push(&slots[i]);
}

void Firmware::receive(uint8_t byte) {
  using Event = wire::FrameReader::Event;
  reader_.push(byte);
  for (Event event = reader_.next(); event != Event::kNone; event = reader_.next()) {
    if (event == Event::kFrame && reader_.sequence() == responder_.expected_sequence()) run_frame();
    // An empty frame is the ack, or a nak if it repeats the last one. A burst of damage gets only one.
    if (event == Event::kFrame || !has_reported_damage_) responder_.acknowledge();
    has_reported_damage_ = event == Event::kDamage;
  }
}

void Firmware::run_frame() {
  responder_.advance_sequence();
  last_heard_clock_ = port_.clock();
  const uint8_t* cursor = reader_.payload();
  const uint8_t* const end = reader_.payload_end();
  while (cursor != end) {
    Command command{};
    Arguments arguments;
    if (!read_command(cursor, end, command, arguments)) return shut_down_on(Fault::kBadCommand);
    shut_down_on(step_fault_);
    if (answer_query(command, arguments)) continue;
    if (fault_ == Fault::kNone) {
      shut_down_on(run(command, arguments));
    } else {
      responder_.respond(Response::kIsShutdown, fault_);
    }
  }
}

bool Firmware::answer_query(Command command, const Arguments& arguments) {
  if (command == Command::kIdentify) {
    uint8_t bytes[kMostIdentifyBytes];
    const uint8_t most = arguments[1] < kMostIdentifyBytes ? arguments.byte(1) : kMostIdentifyBytes;
    responder_.respond_with_bytes(bytes, Response::kIdentifyResponse, arguments[0],
                                  port_.read_dictionary(arguments[0], bytes, most));
  } else if (command == Command::kGetClock) {
    responder_.respond(Response::kClock, port_.clock());
  } else if (command == Command::kGetConfig) {
    responder_.respond(Response::kConfig, is_configured_, config_digest_, fault_ != Fault::kNone,
                       is_configured_ ? slot_count_ : 0);
  } else if (command == Command::kConfigReset && fault_ != Fault::kNone) {
    forget_configuration();
  } else {
    return false;
  }
  return true;
}

Fault Firmware::run(Command command, const Arguments& arguments) {
  switch (command) {
    case Command::kQueueStep:
    case Command::kSetNextStepDir:
    case Command::kResetStepClock:
    case Command::kStepperGetPosition:
    case Command::kStepperStopOnTrigger:
      return is_configured_ ? steppers_.run(command, arguments) : Fault::kBadConfiguration;
    case Command::kQueueJet:
    case Command::kStopJet:
      return jet_.run(command, arguments);
    case Command::kSetPwmCycle:
    case Command::kQueueDigitalOut:
    case Command::kUpdateDigitalOut:
      return outputs_.run(command, arguments);
    case Command::kEndstopHome:
    case Command::kEndstopQueryState:
      return switches_.run_endstop_command(command, arguments);
    case Command::kTrsyncStart:
    case Command::kTrsyncTrigger:
      return switches_.run_trigger_command(command, arguments);
    case Command::kQueryAnalogIn:
    case Command::kQueryThermocouple:
    case Command::kSpiSetBus:
    case Command::kSpiSend:
      return sensors_.run(command, arguments);
    case Command::kButtonsAdd:
    case Command::kButtonsQuery:
    case Command::kButtonsAck:
      return buttons_.run(command, arguments);
    case Command::kSetHostTimeout:
      host_timeout_ticks_ = arguments[0];
      return Fault::kNone;
    case Command::kEmergencyStop:
      return Fault::kEmergencyStop;
    case Command::kConfigReset:
      return Fault::kBadConfiguration;
    default:
      return is_configured_ ? Fault::kBadConfiguration : configure(command, arguments);
  }
}

Fault Firmware::configure(Command command, const Arguments& arguments) {
  if (command == Command::kFinalizeConfig) {
    is_configured_ = true;
    config_digest_ = arguments[0];
    return Fault::kNone;
  }
  if (command == Command::kAllocateOids) {
    if (oid_count_ > 0) return Fault::kBadConfiguration;
    oid_count_ = arguments.byte(0);
    return Fault::kNone;
  }
  if (arguments[0] >= oid_count_) return Fault::kBadConfiguration;
  switch (command) {
    case Command::kConfigStepper:
      return steppers_.configure(arguments);
    case Command::kConfigDigitalOut:
      return outputs_.configure(arguments);
    case Command::kConfigEndstop:
    case Command::kConfigTrsync:
      return switches_.configure(command, arguments);
    case Command::kConfigJet:
      return jet_.configure(arguments);
    case Command::kConfigButtons:
      return buttons_.configure(arguments);
    default:
      return sensors_.configure(command, arguments);
  }
}

uint32_t Firmware::run_tasks() {
  const uint32_t now = port_.clock();
  Schedule schedule{now, now + kLongestRestTicks};
  shut_down_on(step_fault_);
  switches_.run_tasks(schedule);
  shut_down_on(outputs_.run_tasks(schedule));
  buttons_.run_tasks(schedule);
  shut_down_on(sensors_.run_tasks(schedule));
  if (host_timeout_ticks_ > 0 && fault_ == Fault::kNone) {
    if (schedule.is_due(last_heard_clock_ + host_timeout_ticks_)) shut_down_on(Fault::kHostSilent);
    schedule.wake_at(last_heard_clock_ + host_timeout_ticks_);
  }
  return schedule.next;
}

void Firmware::shut_down_on(Fault fault) {
  if (fault == Fault::kNone || fault_ != Fault::kNone) return;
  fault_ = fault;
  {
    const Lock lock(port_);
    steppers_.stop_all();
    jet_.stop();
  }
  outputs_.make_safe();
  switches_.clear();
  responder_.respond(Response::kShutdown, port_.clock(), fault);
}

void Firmware::forget_configuration() {
  steppers_.clear();
  jet_.clear();
  outputs_.clear();
  sensors_.clear();
  buttons_.clear();
  oid_count_ = 0;
  is_configured_ = false;
  config_digest_ = host_timeout_ticks_ = 0;
  fault_ = Fault::kNone;
  step_fault_ = Fault::kNone;
}

}  // namespace board
}  // namespace marver
