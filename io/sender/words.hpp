#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/text/number.hpp"

namespace marver::sender {

// Just enough of a line to know a protocol's own commands by. All else is the interpreter's to judge.
class Words {
 public:
  explicit Words(std::string_view line);

  // The first word after any line number, such as "M105" or "G28.2".
  [[nodiscard]] const std::string& command() const { return command_; }
  // Of the last word with this letter.
  [[nodiscard]] std::optional<double> value(char letter) const;
  [[nodiscard]] const std::vector<std::pair<char, double>>& all() const { return words_; }
  // Nothing but letters with numbers.
  [[nodiscard]] bool is_plain() const { return is_plain_; }

 private:
  std::vector<std::pair<char, double>> words_;
  std::string command_;
  bool is_plain_ = true;
};

}  // namespace marver::sender
