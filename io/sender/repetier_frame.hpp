#pragma once

#include <cstdint>
#include <optional>
#include <string>

// Repetier's binary commands, versions 1 and 2.
namespace marver::sender {

struct BinaryCommand {
  std::optional<std::int64_t> number;
  std::string text;  // the same as G-code
};

// From a frame's first bytes; empty until there are enough of them to tell.
std::optional<std::size_t> binary_frame_size(std::string_view start);
// Empty if the whole frame fails its checksum.
std::optional<BinaryCommand> decode_binary_frame(std::string_view frame);

}  // namespace marver::sender
