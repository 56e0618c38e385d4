#include "io/sender/words.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "engine/gcode/scanner.hpp"

namespace marver::sender {

std::optional<double> number_from(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !(std::abs(value) <= 1e12))
    return std::nullopt;
  return value;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

Words::Words(std::string_view line) {
  for (line = trimmed(line); !line.empty(); line = trimmed(line)) {
    const char letter = gcode::upper(line[0]);
    line = trimmed(line.substr(1));
    const std::string_view digits = line.substr(0, line.find_first_not_of("+-.0123456789"));
    const std::optional<double> value = number_from(digits);
    is_plain_ = gcode::is_letter(letter) && value;
    if (!is_plain_) return;
    line.remove_prefix(digits.size());
    if (command_.empty() && letter != 'N') command_ = fmt::format("{}{}", letter, *value);
    words_.emplace_back(letter, *value);
  }
}

std::optional<double> Words::value(char letter) const {
  std::optional<double> last;
  for (const auto& [own, number] : words_) {
    if (own == letter) last = number;
  }
  return last;
}

}  // namespace marver::sender
