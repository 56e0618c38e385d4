#include "boards/core/wire.hpp"

namespace marver {
namespace wire {
namespace {

constexpr uint8_t kSequenceMark = 0x10;
constexpr uint8_t kMoreBit = 0x80;
constexpr uint8_t kGroupMask = 0x7f;
constexpr uint8_t kSignBits = 0x60;

}  // namespace

uint16_t crc16(const uint8_t* bytes, uint8_t count) {
  uint16_t crc = 0xffff;
  for (uint8_t i = 0; i < count; ++i) {
    // Eight shifts of the reflected polynomial 0x8408 at once. Its lowest tap feeds back within the byte.
    const auto low = static_cast<uint8_t>(crc ^ bytes[i]);
    const uint16_t fed = static_cast<uint8_t>(low ^ (low << 4));
    crc = static_cast<uint16_t>((crc >> 8) ^ (fed << 8) ^ (fed << 3) ^ (fed >> 4));
  }
  return crc;
}

uint8_t* write_integer(uint8_t* out, uint32_t value) {
  // n groups hold the 2^(7n) values from -2^(7n-2) upward.
  uint8_t shift = 0;
  while (shift < 28 && value + (uint32_t{32} << shift) >= (uint32_t{128} << shift)) shift += 7;
  for (; shift > 0; shift -= 7) {
    *out++ = static_cast<uint8_t>(kMoreBit | (static_cast<int32_t>(value) >> shift));
  }
  *out++ = value & kGroupMask;
  return out;
}

bool read_integer(const uint8_t*& cursor, const uint8_t* end, uint32_t& value) {
  if (cursor == end) return false;
  value = (*cursor & kSignBits) == kSignBits ? ~uint32_t{0} : 0;
  while (cursor != end) {
    const uint8_t byte = *cursor++;
    value = value << 7 | (byte & kGroupMask);
    if ((byte & kMoreBit) == 0) return true;
  }
  return false;
}

uint8_t seal_frame(uint8_t* frame, uint8_t payload_bytes, uint8_t sequence) {
  const uint8_t covered = kHeaderBytes + payload_bytes;
  frame[0] = covered + kTrailerBytes;
  frame[1] = kSequenceMark | (sequence & kSequenceMask);
  const uint16_t crc = crc16(frame, covered);
  frame[covered] = static_cast<uint8_t>(crc >> 8);
  frame[covered + 1] = static_cast<uint8_t>(crc);
  frame[covered + 2] = kSync;
  return frame[0];
}

void FrameReader::drop(uint8_t count) {
  size_ -= count;
  for (uint8_t i = 0; i < size_; ++i) bytes_[i] = bytes_[i + count];
}

FrameReader::Event FrameReader::next() {
  if (delivered_ > 0) drop(delivered_);
  delivered_ = 0;
  while (size_ > 0 && (seeks_sync_ || bytes_[0] == kSync)) {
    seeks_sync_ = bytes_[0] != kSync;
    drop(1);
  }
  if (size_ == 0) return Event::kNone;

  const uint8_t length = bytes_[0];
  bool is_sound = length >= kHeaderBytes + kTrailerBytes && length <= kMostFrameBytes &&
                  (size_ < kHeaderBytes || (bytes_[1] & ~kSequenceMask) == kSequenceMark);
  if (is_sound && size_ < length) return Event::kNone;
  if (is_sound) {
    const uint8_t covered = length - kTrailerBytes;
    const uint16_t crc = crc16(bytes_, covered);
    is_sound =
        bytes_[covered] == crc >> 8 && bytes_[covered + 1] == (crc & 0xffU) && bytes_[covered + 2] == kSync;
  }
  seeks_sync_ = !is_sound;
  delivered_ = is_sound ? length : 0;
  return is_sound ? Event::kFrame : Event::kDamage;
}

}  // namespace wire
}  // namespace marver
