#pragma once

#include <cstdint>

#include "engine/gcode/codes.hpp"
#include "engine/gcode/expression.hpp"

namespace marver::gcode {

constexpr std::uint32_t letter_bits(std::string_view letters) {
  std::uint32_t bits = 0;
  for (const char letter : letters) bits |= 1U << (letter - 'A');
  return bits;
}

// One line's codes and words. Whatever uses a word takes it, so that a word left over can be refused.
class Block {
 public:
  // Reads the rest of the line, and then carries out its parameter settings.
  Block(Scanner& scanner, Parameters& parameters);

  [[nodiscard]] int g(GGroup group) const { return g_[group]; }
  [[nodiscard]] int m(MGroup group) const { return m_[group]; }
  [[nodiscard]] bool has_m() const { return has_m_; }
  [[nodiscard]] bool shows_rs274() const { return shows_rs274_; }

  [[nodiscard]] bool has_any(std::uint32_t letters) const { return (words_ & letters) != 0; }
  [[nodiscard]] bool has(char letter) const { return has_any(bit(letter)); }
  // For a letter that stands without a value, as in "G28 X".
  bool take_bare(char letter);
  std::optional<double> take(char letter) {
    if (!has(letter)) return std::nullopt;
    words_ &= ~bit(letter);
    return values_[letter - 'A'];
  }
  double need(char letter, std::string_view code);
  void drop_words() { words_ = bare_ = 0; }
  void refuse_leftovers() const;

 private:
  static constexpr std::uint32_t bit(char letter) { return 1U << (letter - 'A'); }

  void add_g(double value);
  // Returns false if the rest of the line is not G-code.
  bool add_m(double value, Scanner& scanner);
  void add_word(char letter, Scanner& scanner, ExpressionReader& reader);

  std::array<int, kGGroupCount> g_;
  std::array<int, kMGroupCount> m_;
  std::array<double, 26> values_;
  std::uint32_t words_ = 0;
  std::uint32_t bare_ = 0;
  bool has_m_ = false;
  bool shows_rs274_ = false;
};

}  // namespace marver::gcode
