#pragma once

#include <stdint.h>

// Frames and integers of Klipper's wire protocol; docs/wire.md describes them.
// Like the rest of the firmware core this is freestanding C++14: no library, allocation or exceptions.
namespace marver {
namespace wire {

constexpr uint8_t kHeaderBytes = 2;
constexpr uint8_t kTrailerBytes = 3;
constexpr uint8_t kMostFrameBytes = 64;
constexpr uint8_t kMostPayloadBytes = kMostFrameBytes - kHeaderBytes - kTrailerBytes;
constexpr uint8_t kMostIntegerBytes = 5;
constexpr uint8_t kSequenceMask = 0x0f;
constexpr uint8_t kSync = 0x7e;

uint16_t crc16(const uint8_t* bytes, uint8_t count);

// Returns the end of what it wrote. Signed and unsigned values share one encoding, modulo 2^32.
uint8_t* write_integer(uint8_t* out, uint32_t value);

// Advances the cursor. Returns false if the integer does not end before `end`.
bool read_integer(const uint8_t*& cursor, const uint8_t* end, uint32_t& value);

// Adds header and trailer around the payload at frame + kHeaderBytes, and returns the frame's size.
uint8_t seal_frame(uint8_t* frame, uint8_t payload_bytes, uint8_t sequence);

// Finds the frames in a stream of bytes. After damage it skips to the next sync byte.
class FrameReader {
 public:
  enum class Event : uint8_t { kNone, kFrame, kDamage };

  // After each byte, call next() until it gives kNone.
  void push(uint8_t byte) { bytes_[size_++] = byte; }
  Event next();

  // Valid from a kFrame until the next call.
  uint8_t sequence() const { return bytes_[1] & kSequenceMask; }
  const uint8_t* payload() const { return bytes_ + kHeaderBytes; }
  const uint8_t* payload_end() const { return bytes_ + bytes_[0] - kTrailerBytes; }

 private:
  void drop(uint8_t count);

  uint8_t bytes_[kMostFrameBytes] = {};
  uint8_t size_ = 0;
  uint8_t delivered_ = 0;
  bool seeks_sync_ = false;
};

}  // namespace wire
}  // namespace marver
