#include "boards/sim/sim_board.hpp"

#include <algorithm>

namespace marver::board {

BoardFacts SimBoard::standard_facts() {
  BoardFacts facts{.name = "sim", .clock_hz = kClockHz, .constants = {{"ADC_MAX", 1023}}};
  add_pin_range(facts, "gpio", 0, 256);
  return facts;
}

SimBoard::SimBoard(SimWiring wiring, const BoardFacts& facts, std::uint16_t queue_slots)
    : wiring_(std::move(wiring)), dictionary_(compressed_dictionary(facts)), slots_(queue_slots) {
  firmware_.emplace(static_cast<Port&>(*this), slots_.data(), queue_slots);
}

void SimBoard::reboot() {
  levels_.fill(std::nullopt);
  boot_tick_ = task_tick_ = now_;
  firmware_.emplace(static_cast<Port&>(*this), slots_.data(), static_cast<std::uint16_t>(slots_.size()));
  firmware_->announce_start();
}

void SimBoard::receive(std::span<const std::uint8_t> bytes) {
  for (const std::uint8_t byte : bytes) firmware_->receive(byte);
  run_tasks();
}

void SimBoard::run_tasks() {
  task_tick_ = std::max(tick_of(firmware_->run_tasks()), now_ + 1);
}

void SimBoard::run_until(std::int64_t tick) {
  for (;;) {
    std::uint32_t due = 0;
    const bool steps_first = firmware_->next_step_clock(due) && tick_of(due) <= task_tick_;
    const std::int64_t next_tick = steps_first ? tick_of(due) : task_tick_;
    if (next_tick > tick) break;
    now_ = next_tick;
    if (!steps_first || !firmware_->run_next_step()) run_tasks();
  }
  now_ = std::max(now_, tick);
}

void SimBoard::run_until_steps_end() {
  for (std::uint32_t due = 0; firmware_->next_step_clock(due);) run_until(tick_of(due));
}

bool SimBoard::make_output(std::uint8_t pin, bool level) {
  set_pin(pin, level);
  return true;
}

void SimBoard::set_pin(std::uint8_t pin, bool level) {
  levels_[pin] = level;
  if (wiring_.on_level) wiring_.on_level(pin, level);
}

void SimBoard::pulse_pin(std::uint8_t pin, bool /*level*/, std::uint32_t /*ticks*/) {
  if (wiring_.on_pulse) wiring_.on_pulse(pin);
}

void SimBoard::send(const std::uint8_t* frame, std::uint8_t size) {
  if (wiring_.on_frame) wiring_.on_frame({frame, size});
}

}  // namespace marver::board
