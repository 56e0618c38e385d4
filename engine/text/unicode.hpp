#pragma once

#include <string>
#include <string_view>

namespace marver {

inline constexpr char32_t kReplacementCharacter = 0xfffd;

void append_utf8(std::string& text, char32_t character);

// Removes the first character from non-empty text. A byte that is not UTF-8 gives kReplacementCharacter.
char32_t take_character(std::string_view& text);

// Shows in no editor, or only as a space.
bool is_invisible(char32_t character);

// A user's text, made safe to show in a message: valid UTF-8, short, with nothing invisible left unnamed.
std::string printable(std::string_view text, std::size_t most_characters = 60);

std::string to_lower(std::string_view text);
std::string to_upper(std::string_view text);

}  // namespace marver
