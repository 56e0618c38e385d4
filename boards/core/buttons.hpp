#pragma once

#include "boards/core/services.hpp"

namespace marver {
namespace board {

// Groups of up to eight inputs. Each change is reported until the host acknowledges it.
class Buttons {
 public:
  Buttons(Port& port, Responder& responder) : port_(port), responder_(responder) {}

  wire::Fault configure(const Arguments& arguments);
  wire::Fault run(wire::Command command, const Arguments& arguments);
  void run_tasks(Schedule& schedule);
  void clear() { groups_.clear(); }

 private:
  static constexpr uint8_t kMostPins = 8;
  static constexpr uint8_t kMostChanges = 8;

  struct Group {
    uint8_t oid;
    uint8_t pin_count;
    uint8_t added_mask;
    uint8_t pins[kMostPins];
    uint8_t settled;
    uint8_t last_read;
    uint8_t changes[kMostChanges];
    uint8_t change_count;
    uint8_t acknowledged;  // wraps
    uint8_t polls_per_repeat;
    uint8_t polls_to_repeat;
    uint32_t clock;
    uint32_t rest_ticks;
  };

  void poll(Group& group);

  Port& port_;
  Responder& responder_;
  Table<Group, 4> groups_;
};

}  // namespace board
}  // namespace marver
