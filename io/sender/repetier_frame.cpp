#include "io/sender/repetier_frame.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <vector>

namespace marver::sender {
namespace {

constexpr std::uint32_t kVersion2Bit = 1 << 12;
constexpr std::uint32_t kTextBit = 1 << 15;
constexpr std::size_t kVersion1TextBytes = 16;
constexpr std::size_t kMostFrameTextBytes = 80;
// By bit of the two masks.
constexpr std::string_view kFieldLetters = "NMGXYZE FTSP    IJRDCHABKLO";

struct FrameLayout {
  std::size_t header_bytes = 2;
  std::vector<std::pair<char, std::size_t>> fields;  // and their sizes
  std::size_t text_bytes = 0;
};

std::uint32_t little_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) value = value << 8 | static_cast<unsigned char>(bytes[i]);
  return value;
}

std::optional<FrameLayout> layout_of(std::string_view start) {
  if (start.size() < 2) return std::nullopt;
  std::uint32_t masks = little_endian(start.substr(0, 2));
  const bool is_version_2 = (masks & kVersion2Bit) != 0;
  const bool has_text = (masks & kTextBit) != 0;
  FrameLayout layout{.text_bytes = has_text ? kVersion1TextBytes : 0};
  if (is_version_2) {
    layout.header_bytes = has_text ? 5 : 4;
    if (start.size() < layout.header_bytes) return std::nullopt;
    masks = little_endian(start.substr(0, 4));
    if (has_text)
      layout.text_bytes = std::min<std::size_t>(little_endian(start.substr(4, 1)), kMostFrameTextBytes);
  }
  for (std::size_t bit = 0; bit < 32; ++bit) {
    const char letter = bit < kFieldLetters.size() ? kFieldLetters[bit] : '?';
    if ((masks >> bit & 1) == 0 || letter == ' ') continue;
    const bool is_code = letter == 'M' || letter == 'G';
    layout.fields.emplace_back(letter, letter == 'N' || (is_code && is_version_2) ? 2
                                       : is_code || letter == 'T'                 ? 1
                                                                                  : 4);
  }
  return layout;
}

// The shortest decimal that gives this float, which is what the host had in its file.
std::string decimal_of(float value) {
  std::array<char, 64> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed).ptr};
}

}  // namespace

std::optional<std::size_t> binary_frame_size(std::string_view start) {
  const std::optional<FrameLayout> layout = layout_of(start);
  if (!layout) return std::nullopt;
  std::size_t size = layout->header_bytes + layout->text_bytes + 2;
  for (const auto& [letter, bytes] : layout->fields) size += bytes;
  return size;
}

std::optional<BinaryCommand> decode_binary_frame(std::string_view frame) {
  std::uint32_t sum = 0;
  std::uint32_t sum_of_sums = 0;
  for (const unsigned char byte : frame.substr(0, frame.size() - 2))
    sum_of_sums = (sum_of_sums + (sum = (sum + byte) % 255)) % 255;
  if (little_endian(frame.substr(frame.size() - 2)) != (sum | sum_of_sums << 8)) return std::nullopt;

  const FrameLayout layout = *layout_of(frame);
  frame.remove_prefix(layout.header_bytes);
  BinaryCommand command;
  for (const auto& [letter, bytes] : layout.fields) {
    const std::uint32_t bits = little_endian(frame.substr(0, bytes));
    frame.remove_prefix(bytes);
    if (letter == 'N') {
      command.number = bits;
    } else if (bytes < 4 || letter == 'S' || letter == 'P') {
      command.text += fmt::format("{}{} ", letter, static_cast<std::int32_t>(bits));
    } else {
      command.text += fmt::format("{}{} ", letter, decimal_of(std::bit_cast<float>(bits)));
    }
  }
  const std::string_view text = frame.substr(0, layout.text_bytes);
  command.text += text.substr(0, text.find('\0'));
  return command;
}

}  // namespace marver::sender
