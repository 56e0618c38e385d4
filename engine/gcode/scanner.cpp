#include "engine/gcode/scanner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "engine/text/unicode.hpp"

namespace marver::gcode {
namespace {

constexpr std::size_t kMostNumberCharacters = 100;
constexpr std::size_t kMostNameCharacters = 255;
constexpr std::array kPowersOfTen{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
constexpr std::string_view kDigits = "0123456789";

// Tells the exponent of a script's 1.2e-05 from the E word of a slicer's X1.2E-.8. `head` ends in the
// mantissa, and `tail` starts at the E.
bool looks_like_exponent(std::string_view head, std::string_view mantissa, std::string_view tail) {
  const bool is_signed = tail.size() > 1 && (tail[1] == '-' || tail[1] == '+');
  const std::string_view after = tail.substr(is_signed ? 2 : 1);
  const std::string_view digits = after.substr(0, after.find_first_not_of(kDigits));
  if (digits.empty() || digits.size() > 3 || after.substr(digits.size()).starts_with('.')) return false;

  const auto word = std::find_if(head.rbegin(), head.rend(), is_letter);
  if (word != head.rend() && tail[0] == 'e' && upper(*word) == *word) return true;
  if (!is_signed) return false;
  if (digits.size() > 1 && digits[0] == '0') return true;
  const bool is_normalised = mantissa[0] > '0' && (mantissa.size() == 1 || mantissa[1] == '.');
  const bool words_are_spaced = head.find(' ', head.find_first_not_of(' ')) != std::string_view::npos;
  return is_normalised && (words_are_spaced || digits.size() > 1 || digits[0] >= '4');
}

std::size_t comment_length(std::string_view text) {
  std::size_t depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(') ++depth;
    if (text[i] == ')' && --depth == 0) return i + 1;
  }
  throw LineError("a comment's '(' is not closed on its line");
}

}  // namespace

char Scanner::peek_past_comments() {
  while (at_ < line_.size() && line_[at_] != ';') {
    const std::string_view text = rest();
    if (text[0] == '(') {
      // LinuxCNC's (ABORT, why) is a command.
      if (text.size() > 6 && upper(text[1]) == 'A' && to_upper(text.substr(1, 6)) == "ABORT,") return '(';
      skip(comment_length(text));
    } else if (text[0] == ' ' || text[0] == '\t' || text[0] == '\f' || text == "\x1a") {
      skip();
    } else if (text.starts_with("\xc2\xa0")) {  // a no-break space
      skip(2);
    } else if (text.starts_with("\xef\xbb\xbf")) {  // the byte-order mark of a file that was appended
      skip(3);
    } else {
      return upper(text[0]);
    }
  }
  return kEnd;
}

bool Scanner::accept(std::string_view word) {
  if (peek() != word[0]) return false;
  const std::string_view text = rest().substr(0, word.size());
  if (!std::ranges::equal(text, word, {}, upper)) return false;
  skip(word.size());
  return true;
}

void Scanner::expect(char wanted) {
  if (!accept(wanted)) fail_unexpected(fmt::format("'{}'", wanted));
}

double Scanner::number() {
  if (const char first = peek(); !is_digit(first) && first != '.') fail_unexpected("a number");
  const std::size_t start = at_;
  std::uint64_t digits = 0;
  const auto take_digits = [&] {
    const std::size_t first = at_;
    for (; at_ < line_.size() && is_digit(line_[at_]); ++at_)
      digits = 10 * digits + static_cast<unsigned>(line_[at_] - '0');
    return at_ - first;
  };
  take_digits();
  if (at_ < line_.size() && line_[at_] == '.') skip();
  const std::size_t decimals = take_digits();
  const std::string_view text = line_.substr(start, at_ - start);
  if (text == ".") throw LineError("a number needs a digit", Mistake::kBadNumber);
  if (text.size() > kMostNumberCharacters)
    throw LineError(fmt::format("a number is longer than {} characters", kMostNumberCharacters));
  if (at_ + 1 < line_.size() && line_[at_] != ' ') refuse_lookalikes(start);
  // Both numbers are exact here, so the quotient is rounded just as the slow way would.
  if (text.size() < kPowersOfTen.size()) return static_cast<double>(digits) / kPowersOfTen[decimals];
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value, std::chars_format::fixed);
  return value;
}

void Scanner::refuse_lookalikes(std::size_t start) const {
  const std::string_view tail = rest();
  const auto shown = [&] {
    return printable(line_.substr(start, line_.find_first_not_of("0123456789+-.,", at_ + 1) - start));
  };
  if (tail[0] == ',' && is_digit(tail[1])) {
    throw LineError(fmt::format(
        "'{}' has a decimal comma or a thousands separator; G-code needs a decimal point", shown()));
  }
  if (tail[0] == '.')
    throw LineError(fmt::format("'{}' has two decimal points", shown()), Mistake::kBadNumber);
  if (upper(tail[0]) == 'E' &&
      looks_like_exponent(line_.substr(0, at_), line_.substr(start, at_ - start), tail)) {
    throw LineError(
        fmt::format("'{}' looks like a number with an exponent, which G-code lacks; write it out in "
                    "decimals, or put a space before an E word",
                    shown()));
  }
}

std::string Scanner::bracketed_name() {
  expect('<');
  const std::size_t length = rest().find('>');
  if (length == std::string_view::npos) throw LineError("a name's '<' is not closed");
  if (length > kMostNameCharacters)
    throw LineError(fmt::format("a name is longer than {} characters", kMostNameCharacters));
  std::string name = to_lower(rest().substr(0, length));
  skip(length + 1);
  std::erase_if(name, [](char c) { return c == ' ' || c == '\t'; });
  if (name.empty()) throw LineError("a name is empty");
  return name;
}

std::string Scanner::identifier() {
  peek();
  const std::size_t start = at_;
  while (at_ < line_.size() && (is_letter(line_[at_]) || is_digit(line_[at_]) || line_[at_] == '_')) ++at_;
  if (at_ - start > kMostNameCharacters)
    throw LineError(fmt::format("a name is longer than {} characters", kMostNameCharacters));
  return to_upper(line_.substr(start, at_ - start));
}

std::string_view Scanner::argument() {
  const std::size_t start = at_;
  char closing_quote = 0;
  for (int depth = 0; at_ < line_.size(); ++at_) {
    const char c = line_[at_];
    if (closing_quote != 0) {
      if (c == closing_quote) closing_quote = 0;
    } else if (at_ == start && (c == '"' || c == '\'')) {
      closing_quote = c;
    } else if (c == '[' || c == ']') {
      depth += c == '[' ? 1 : -1;
    } else if (depth <= 0 && (c == ' ' || c == '\t' || c == ';')) {
      break;
    }
  }
  return line_.substr(start, at_ - start);
}

void Scanner::fail_unexpected(std::string_view wanted) {
  if (peek() == kEnd)
    throw LineError(fmt::format("the line ends where {} should be", wanted), Mistake::kBadNumber);
  std::string_view text = rest();
  const auto byte = static_cast<unsigned char>(text[0]);
  const char32_t character = take_character(text);
  std::string found = "'" + printable(rest(), 20) + "'";
  if (character == kReplacementCharacter || byte == 0) {
    found = fmt::format("the byte 0x{:02x}, which is not text outside a comment,", byte);
  } else if (character >= 0x80) {
    found += fmt::format(" (U+{:04X} is not ASCII)", static_cast<std::uint32_t>(character));
  }
  throw LineError(fmt::format("{} stands where {} should be", found, wanted), Mistake::kBadNumber);
}

}  // namespace marver::gcode
