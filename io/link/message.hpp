#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <span>

#include "boards/core/messages.hpp"
#include "boards/core/wire.hpp"

namespace marver {

// One command, encoded.
class Message {
 public:
  Message(std::int64_t id, std::initializer_list<std::int64_t> arguments) {
    std::uint8_t* end = wire::write_integer(bytes_.data(), static_cast<std::uint32_t>(id));
    for (const std::int64_t argument : arguments)
      end = wire::write_integer(end, static_cast<std::uint32_t>(argument));
    size_ = static_cast<std::uint8_t>(end - bytes_.data());
  }

  // For a command that ends in a string.
  [[nodiscard]] Message with_bytes(std::span<const std::uint8_t> string) const {
    Message whole = *this;
    whole.bytes_.at(whole.size_++) = static_cast<std::uint8_t>(string.size());
    for (const std::uint8_t byte : string) whole.bytes_.at(whole.size_++) = byte;
    return whole;
  }

  [[nodiscard]] std::span<const std::uint8_t> bytes() const { return {bytes_.data(), size_}; }

 private:
  std::array<std::uint8_t, wire::kMostPayloadBytes> bytes_{};
  std::uint8_t size_ = 0;
};

// Gathers messages into one frame.
class FrameBuilder {
 public:
  // Returns false if the message does not fit.
  bool add(const Message& message) {
    if (payload_bytes_ + message.bytes().size() > wire::kMostPayloadBytes) return false;
    std::memcpy(&frame_[wire::kHeaderBytes + payload_bytes_], message.bytes().data(), message.bytes().size());
    payload_bytes_ += message.bytes().size();
    return true;
  }
  [[nodiscard]] bool is_empty() const { return payload_bytes_ == 0; }

  // The frame is valid until the next message is added.
  std::span<const std::uint8_t> seal(std::uint8_t sequence) {
    const std::uint8_t size = wire::seal_frame(frame_.data(), payload_bytes_, sequence);
    payload_bytes_ = 0;
    return {frame_.data(), size};
  }

 private:
  std::array<std::uint8_t, wire::kMostFrameBytes> frame_{};
  std::uint8_t payload_bytes_ = 0;
};

}  // namespace marver
