#include "boards/core/services.hpp"

namespace marver {
namespace board {

void Responder::send(const uint32_t* values, uint8_t count, const uint8_t* bytes) {
  uint8_t frame[wire::kMostFrameBytes];
  uint8_t* const payload = frame + wire::kHeaderBytes;
  uint8_t* end = payload;
  for (uint8_t i = 0; i < count; ++i) end = wire::write_integer(end, values[i]);
  for (uint8_t i = 0; bytes != nullptr && i < values[count - 1]; ++i) *end++ = bytes[i];
  port_.send(frame, wire::seal_frame(frame, static_cast<uint8_t>(end - payload), expected_sequence_));
}

}  // namespace board
}  // namespace marver
