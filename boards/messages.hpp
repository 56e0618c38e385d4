#pragma once

#include <stdint.h>

// The part of the protocol that the firmware core speaks. Its data dictionary is made from these lists.
// Ids 0 and 1 belong to the protocol's identify exchange.

// X(name, id, format)
#define MARVER_COMMANDS(X)                                                                                \
  X(kGetConfig, 2, "get_config")                                                                          \
  X(kAllocateOids, 3, "allocate_oids count=%c")                                                           \
  X(kFinalizeConfig, 4, "finalize_config crc=%u")                                                         \
  X(kEmergencyStop, 5, "emergency_stop")                                                                  \
  X(kConfigStepper, 6, "config_stepper oid=%c step_pin=%c dir_pin=%c invert_step=%c step_pulse_ticks=%u") \
  X(kQueueStep, 7, "queue_step oid=%c interval=%u count=%hu add=%hi")                                     \
  X(kSetNextStepDir, 8, "set_next_step_dir oid=%c dir=%c")                                                \
  X(kResetStepClock, 9, "reset_step_clock oid=%c clock=%u")                                               \
  X(kStepperGetPosition, 10, "stepper_get_position oid=%c")

#define MARVER_RESPONSES(X)                                                  \
  X(kConfig, 64, "config is_config=%c crc=%u is_shutdown=%c move_count=%hu") \
  X(kShutdown, 65, "shutdown clock=%u static_string_id=%hu")                 \
  X(kIsShutdown, 66, "is_shutdown static_string_id=%hu")                     \
  X(kStepperPosition, 67, "stepper_position oid=%c pos=%i")

#define MARVER_FAULTS(X)                             \
  X(kEmergencyStop, 1, "Emergency stop")             \
  X(kBadCommand, 2, "Unknown or incomplete command") \
  X(kBadConfiguration, 3, "Invalid configuration")   \
  X(kBadOid, 4, "No such stepper")                   \
  X(kEmptyRun, 5, "Step run with a count of zero")   \
  X(kQueueOverflow, 6, "Move queue overflow")        \
  X(kStepInPast, 7, "Step scheduled in the past")    \
  X(kClockResetWhileStepping, 8, "Step clock reset while stepping")

namespace marver {
namespace wire {

#define MARVER_ENUMERATOR(name, id, text) name = (id),
enum class Command : uint8_t { MARVER_COMMANDS(MARVER_ENUMERATOR) };
enum class Response : uint8_t { MARVER_RESPONSES(MARVER_ENUMERATOR) };
enum class Fault : uint8_t { kNone = 0, MARVER_FAULTS(MARVER_ENUMERATOR) };
#undef MARVER_ENUMERATOR

constexpr uint8_t kMostArguments = 5;

constexpr uint8_t count_arguments(const char* format) {
  uint8_t count = 0;
  for (; *format != '\0'; ++format) count += *format == '%' ? 1 : 0;
  return count;
}

}  // namespace wire
}  // namespace marver
