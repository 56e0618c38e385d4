#include "boards/core/buttons.hpp"

namespace marver {
namespace board {

using wire::Command;
using wire::Fault;

Fault Buttons::configure(const Arguments& arguments) {
  Group* const group = arguments[1] <= kMostPins ? groups_.add(arguments[0]) : nullptr;
  if (group == nullptr) return Fault::kBadConfiguration;
  group->pin_count = arguments.byte(1);
  return Fault::kNone;
}

Fault Buttons::run(Command command, const Arguments& arguments) {
  Group* const group = groups_.find(arguments[0]);
  if (group == nullptr) return Fault::kBadOid;
  if (command == Command::kButtonsAdd) {
    if (arguments[1] >= group->pin_count) return Fault::kBadConfiguration;
    if (arguments[2] > 0xff || !port_.make_input(arguments.byte(2), arguments[3] != 0)) return Fault::kBadPin;
    group->pins[arguments[1]] = arguments.byte(2);
    group->added_mask |= 1U << arguments[1];
  } else if (command == Command::kButtonsQuery) {
    group->clock = arguments[1];
    group->rest_ticks = arguments[2];
    group->polls_per_repeat = arguments.byte(3);
    group->settled = group->last_read = arguments.byte(4);
    group->change_count = group->acknowledged = 0;
  } else {
    const uint8_t count = arguments[1] < group->change_count ? arguments.byte(1) : group->change_count;
    group->acknowledged += count;
    group->change_count -= count;
    for (uint8_t i = 0; i < group->change_count; ++i) group->changes[i] = group->changes[i + count];
  }
  return Fault::kNone;
}

void Buttons::poll(Group& group) {
  uint8_t levels = 0;
  for (uint8_t i = 0; i < group.pin_count; ++i) {
    if ((group.added_mask >> i & 1U) != 0 && port_.read_pin(group.pins[i])) levels |= 1U << i;
  }
  // A level counts once it has been seen twice. With no room, the change waits.
  const uint8_t changed = (levels ^ group.settled) & ~(levels ^ group.last_read);
  group.last_read = levels;
  if (changed != 0 && group.change_count < kMostChanges) {
    group.settled ^= changed;
    group.changes[group.change_count++] = group.settled;
    group.polls_to_repeat = 0;
  }
  if (group.change_count == 0 || group.polls_to_repeat-- > 0) return;
  group.polls_to_repeat = group.polls_per_repeat;
  responder_.respond_with_bytes(group.changes, wire::Response::kButtonsState, group.oid, group.acknowledged,
                                group.change_count);
}

void Buttons::run_tasks(Schedule& schedule) {
  for (Group& group : groups_) {
    if (group.rest_ticks > 0 && schedule.take_turn(group.clock, group.rest_ticks)) poll(group);
  }
}

}  // namespace board
}  // namespace marver
