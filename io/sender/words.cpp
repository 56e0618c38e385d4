#include "io/sender/words.hpp"

#include <fmt/core.h>

#include "engine/gcode/scanner.hpp"

namespace marver::sender {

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
