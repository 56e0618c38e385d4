#include "engine/text/unicode.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <cstdint>

namespace marver {
namespace {

std::string shift_range(std::string_view text, char first, char last, int shift) {
  std::string shifted(text);
  for (char& c : shifted) {
    if (c >= first && c <= last) c = static_cast<char>(c + shift);
  }
  return shifted;
}

}  // namespace

void append_utf8(std::string& text, char32_t character) {
  if (character < 0x80) return text.push_back(static_cast<char>(character));
  int tail = 1;
  while (tail < 3 && character >= 1U << (6 + 5 * tail)) ++tail;
  text.push_back(static_cast<char>((0xff80U >> tail) | (character >> (6 * tail))));
  while (tail-- > 0) text.push_back(static_cast<char>(0x80U | ((character >> (6 * tail)) & 0x3fU)));
}

char32_t take_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  if (lead < 0x80) return lead;
  const auto tail = static_cast<std::size_t>(std::countl_one(lead) - 1);
  if (tail < 1 || tail > 3 || tail > text.size()) return kReplacementCharacter;
  char32_t character = lead & (0x3fU >> tail);
  for (const char next : text.substr(0, tail)) {
    if ((next & 0xc0) != 0x80) return kReplacementCharacter;
    character = character << 6 | (next & 0x3f);
  }
  constexpr std::array<char32_t, 3> kLeast{0x80, 0x800, 0x10000};
  const bool is_surrogate = character >= 0xd800 && character <= 0xdfff;
  if (character < kLeast[tail - 1] || character > 0x10ffff || is_surrogate) return kReplacementCharacter;
  text.remove_prefix(tail);
  return character;
}

bool is_invisible(char32_t character) {
  const auto is_in = [&](char32_t first, char32_t last) { return character >= first && character <= last; };
  return character < 0x20 || is_in(0x7f, 0xa0) || character == 0xad || is_in(0x2000, 0x200f) ||
         is_in(0x2028, 0x202f) || is_in(0x205f, 0x206f) || character == 0x3000 || character == 0xfeff;
}

std::string printable(std::string_view text, std::size_t most_characters) {
  std::string shown;
  for (std::size_t count = 0; !text.empty(); ++count) {
    if (count == most_characters) return shown + "...";
    const char32_t character = take_character(text);
    if (is_invisible(character)) {
      shown += fmt::format("<U+{:04X}>", static_cast<std::uint32_t>(character));
    } else {
      append_utf8(shown, character);
    }
  }
  return shown;
}

std::string to_lower(std::string_view text) {
  return shift_range(text, 'A', 'Z', 'a' - 'A');
}
std::string to_upper(std::string_view text) {
  return shift_range(text, 'a', 'z', 'A' - 'a');
}

}  // namespace marver
