#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>

#include "boards/firmware.hpp"

namespace marver::board {

// Runs the firmware core in virtual time.
class SimBoard final : private Port {
 public:
  static constexpr std::int64_t kClockHz = 16'000'000;
  static constexpr std::uint16_t kQueueSlots = 1024;
  static constexpr int kPinCount = 256;

  using PulseListener = std::function<void(std::uint8_t pin)>;
  using FrameListener = std::function<void(std::span<const std::uint8_t> frame)>;

  SimBoard(PulseListener on_pulse, FrameListener on_frame)
      : on_pulse_(std::move(on_pulse)), on_frame_(std::move(on_frame)) {}
  SimBoard(const SimBoard&) = delete;
  SimBoard& operator=(const SimBoard&) = delete;

  void receive(std::span<const std::uint8_t> bytes);
  // Carries out every step up to and including this tick. Time never runs backward.
  void run_until(std::int64_t tick);
  void run_until_idle();

  [[nodiscard]] std::int64_t now() const { return now_; }
  [[nodiscard]] bool level(std::uint8_t pin) const { return levels_[pin]; }

 private:
  void run_steps_until(std::int64_t tick);

  [[nodiscard]] std::uint32_t clock() const override { return static_cast<std::uint32_t>(now_); }
  void set_pin(std::uint8_t pin, bool level) override { levels_[pin] = level; }
  void pulse_pin(std::uint8_t pin, bool /*level*/, std::uint32_t /*ticks*/) override { on_pulse_(pin); }
  void send(const std::uint8_t* frame, std::uint8_t size) override { on_frame_({frame, size}); }

  PulseListener on_pulse_;
  FrameListener on_frame_;
  std::int64_t now_ = 0;
  std::array<bool, kPinCount> levels_{};
  std::array<QueuedRun, kQueueSlots> pool_{};
  Firmware firmware_{*this, pool_.data(), kQueueSlots};
};

}  // namespace marver::board
