#include "boards/sim/sim_board.hpp"

#include <algorithm>
#include <limits>

namespace marver::board {

void SimBoard::receive(std::span<const std::uint8_t> bytes) {
  for (const std::uint8_t byte : bytes) firmware_.receive(byte);
}

void SimBoard::run_steps_until(std::int64_t tick) {
  for (std::uint32_t due = 0; firmware_.next_step_clock(due);) {
    const std::int64_t due_tick = now_ + static_cast<std::int32_t>(due - clock());
    if (due_tick > tick) return;
    now_ = due_tick;
    firmware_.run_next_step();
  }
}

void SimBoard::run_until(std::int64_t tick) {
  run_steps_until(tick);
  now_ = std::max(now_, tick);
}

void SimBoard::run_until_idle() {
  run_steps_until(std::numeric_limits<std::int64_t>::max());
}

}  // namespace marver::board
