#include "boards/firmware.hpp"

namespace marver {
namespace board {
namespace {

using wire::Command;
using wire::Fault;
using wire::Response;

// Returns false for an unknown id.
bool look_up_argument_count(uint32_t command_id, uint8_t& count) {
#define MARVER_MATCH(name, id, format)                         \
  if (command_id == (id)) {                                    \
    constexpr uint8_t kCount = wire::count_arguments(format);  \
    static_assert(kCount <= wire::kMostArguments, "too many"); \
    count = kCount;                                            \
    return true;                                               \
  }
  MARVER_COMMANDS(MARVER_MATCH)
#undef MARVER_MATCH
  return false;
}

}  // namespace

void Firmware::receive(uint8_t byte) {
  using Event = wire::FrameReader::Event;
  reader_.push(byte);
  for (Event event = reader_.next(); event != Event::kNone; event = reader_.next()) {
    if (event == Event::kFrame && reader_.sequence() == expected_sequence_) run_frame();
    // An empty frame is the ack, or a nak if it repeats the last one. A burst of damage gets only one.
    if (event == Event::kFrame || !has_reported_damage_) send(nullptr, 0);
    has_reported_damage_ = event == Event::kDamage;
  }
}

void Firmware::run_frame() {
  expected_sequence_ = (expected_sequence_ + 1) & wire::kSequenceMask;
  const uint8_t* cursor = reader_.payload();
  const uint8_t* const end = reader_.payload_end();
  while (cursor != end) {
    uint32_t id = 0;
    uint8_t count = 0;
    uint32_t arguments[wire::kMostArguments] = {};
    bool is_whole = wire::read_integer(cursor, end, id) && look_up_argument_count(id, count);
    for (uint8_t i = 0; is_whole && i < count; ++i) is_whole = wire::read_integer(cursor, end, arguments[i]);
    if (!is_whole) return shut_down_on(Fault::kBadCommand);
    shut_down_on(run(static_cast<Command>(id), arguments));
  }
}

Fault Firmware::run(Command command, const uint32_t* arguments) {
  if (command == Command::kGetConfig) {
    respond(Response::kConfig, is_configured_, config_digest_, fault_ != Fault::kNone,
            is_configured_ ? pool_size_ : 0);
    return Fault::kNone;
  }
  if (fault_ != Fault::kNone) {
    respond(Response::kIsShutdown, fault_);
    return Fault::kNone;
  }
  switch (command) {
    case Command::kEmergencyStop:
      return Fault::kEmergencyStop;
    case Command::kAllocateOids:
    case Command::kConfigStepper:
    case Command::kFinalizeConfig:
      return configure(command, arguments);
    default:
      return drive(command, arguments);
  }
}

Fault Firmware::configure(Command command, const uint32_t* arguments) {
  if (is_configured_) return Fault::kBadConfiguration;
  if (command == Command::kFinalizeConfig) {
    is_configured_ = true;
    config_digest_ = arguments[0];
    return Fault::kNone;
  }
  if (command == Command::kAllocateOids) {
    if (oid_count_ > 0 || arguments[0] > Steppers::kMostSteppers) return Fault::kBadConfiguration;
    oid_count_ = static_cast<uint8_t>(arguments[0]);
    return Fault::kNone;
  }
  // Stepping on both edges (invert_step = -1) is not offered.
  if (arguments[0] >= oid_count_ || arguments[3] > 1) return Fault::kBadConfiguration;
  return steppers_.configure(static_cast<uint8_t>(arguments[0]), static_cast<uint8_t>(arguments[1]),
                             static_cast<uint8_t>(arguments[2]), arguments[3] == 1, arguments[4]);
}

Fault Firmware::drive(Command command, const uint32_t* arguments) {
  if (!is_configured_ || !steppers_.is_configured(arguments[0])) return Fault::kBadOid;
  const auto oid = static_cast<uint8_t>(arguments[0]);
  switch (command) {
    case Command::kQueueStep:
      return steppers_.queue(oid, arguments[1], static_cast<uint16_t>(arguments[2]),
                             static_cast<int16_t>(arguments[3]));
    case Command::kResetStepClock:
      return steppers_.reset_clock(oid, arguments[1]);
    case Command::kSetNextStepDir:
      steppers_.set_next_direction(oid, arguments[1] != 0);
      return Fault::kNone;
    case Command::kStepperGetPosition:
      respond(Response::kStepperPosition, oid, steppers_.position(oid));
      return Fault::kNone;
    default:
      return Fault::kBadCommand;
  }
}

void Firmware::shut_down_on(Fault fault) {
  if (fault == Fault::kNone || fault_ != Fault::kNone) return;
  fault_ = fault;
  steppers_.stop_all();
  respond(Response::kShutdown, port_.clock(), fault);
}

void Firmware::send(const uint32_t* values, uint8_t count) {
  uint8_t frame[wire::kMostFrameBytes];
  uint8_t* const payload = frame + wire::kHeaderBytes;
  uint8_t* end = payload;
  for (uint8_t i = 0; i < count; ++i) end = wire::write_integer(end, values[i]);
  port_.send(frame, wire::seal_frame(frame, static_cast<uint8_t>(end - payload), expected_sequence_));
}

}  // namespace board
}  // namespace marver
