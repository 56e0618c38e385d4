#include "engine/gcode/statement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "engine/gcode/expression.hpp"
#include "engine/text/unicode.hpp"

namespace marver::gcode {
namespace {

using Kind = Statement::Kind;

constexpr std::size_t kMostNesting = 32;
constexpr std::size_t kMostHeldBytes = 256 << 20;

// In the order of Statement::Kind.
constexpr std::array<std::string_view, 16> kKeywords{
    "",      "sub",   "endsub",   "call", "return", "if",        "elseif", "else",
    "endif", "while", "endwhile", "do",   "repeat", "endrepeat", "break",  "continue"};

std::string read_label(Scanner& scanner) {
  scanner.skip();
  if (scanner.peek() == '<') return "o<" + scanner.bracketed_name() + ">";
  if (is_digit(scanner.peek())) return fmt::format("o{}", to_integer(scanner.number(), "an O-word's number"));
  const std::size_t call = to_lower(scanner.rest()).rfind("call");
  if (call == std::string::npos) throw LineError("only a call can have a computed O-word");
  std::string label = "o" + std::string(scanner.rest().substr(0, call));
  scanner.skip(call);
  return label;
}

Statement read_statement(Scanner& scanner, std::int64_t line) {
  Statement statement{.line = line};
  if (starts_o_word(scanner)) {
    statement.label = read_label(scanner);
    // Alone on its line, it is a program number.
    if (scanner.peek() != Scanner::kEnd) {
      const std::string word = to_lower(scanner.identifier());
      const auto* const keyword = std::find(kKeywords.begin() + 1, kKeywords.end(), word);
      if (keyword == kKeywords.end()) {
        throw LineError(fmt::format("{} needs a keyword such as sub, call, if or while, not '{}'",
                                    printable(statement.label), word));
      }
      statement.kind = static_cast<Kind>(keyword - kKeywords.begin());
    }
  }
  if (scanner.peek() != Scanner::kEnd) statement.text = scanner.rest();
  const bool takes_nothing =
      std::ranges::count(std::array{Kind::kSub, Kind::kElse, Kind::kEndIf, Kind::kEndWhile, Kind::kDo,
                                    Kind::kEndRepeat, Kind::kBreak, Kind::kContinue},
                         statement.kind) > 0;
  if (takes_nothing && !statement.text.empty()) scanner.fail_unexpected("the line's end");
  return statement;
}

// An old program number, ":1001", is passed over like one.
bool starts_line_number(char first, std::string_view text) {
  return first == ':' || (first == 'N' && text.size() > 1 && !is_letter(text[1]) && text[1] != '_');
}

std::string describe(const Statement& statement) {
  return fmt::format("'{} {}'", printable(statement.label), keyword_of(statement.kind));
}

}  // namespace

std::string_view keyword_of(Kind kind) {
  return kKeywords[static_cast<std::size_t>(kind)];
}

bool skip_line_prefix(Scanner& scanner, bool deletes_blocks) {
  for (bool has_number = false;;) {
    const char first = scanner.peek();
    if (first == '/') {
      if (deletes_blocks) return false;
      scanner.skip();
      if (!scanner.rest().empty() && is_digit(scanner.rest()[0])) scanner.skip();  // Fanuc's /1 to /9
    } else if (!has_number && starts_line_number(first, scanner.rest())) {
      scanner.skip();
      scanner.number();
      has_number = true;
    } else {
      return true;
    }
  }
}

bool starts_o_word(Scanner& scanner) {
  if (scanner.peek() != 'O') return false;
  Scanner ahead = scanner;
  ahead.skip();
  const char next = ahead.peek();
  return is_digit(next) || next == '<' || next == '[' || next == '#';
}

std::optional<Statement> StatementBuilder::add(Scanner& scanner, std::int64_t line) {
  if (open_.empty()) held_bytes_ = subroutine_bytes_;
  Statement statement = read_statement(scanner, line);
  if (statement.kind == Kind::kPlain && statement.text.empty()) return std::nullopt;
  held_bytes_ += sizeof statement + statement.text.size();
  if (held_bytes_ > kMostHeldBytes)
    throw LineError("subroutines, loops and conditions hold more than 256 MiB");

  switch (statement.kind) {
    case Kind::kEndSub:
      subroutine_bytes_ = held_bytes_;
      return close(std::move(statement), Kind::kSub);
    case Kind::kEndIf:
      return close(std::move(statement), Kind::kIf);
    case Kind::kEndWhile:
      return close(std::move(statement), Kind::kWhile);
    case Kind::kEndRepeat:
      return close(std::move(statement), Kind::kRepeat);
    case Kind::kElseIf:
    case Kind::kElse: {
      std::vector<Statement>& branches = matching(statement, Kind::kIf).tail;
      if (!branches.empty() && branches.back().kind == Kind::kElse)
        throw LineError(describe(statement) + " follows the else");
      branches.push_back(std::move(statement));
      return std::nullopt;
    }
    case Kind::kBreak:
    case Kind::kContinue:
    case Kind::kReturn:
      require_enclosing(statement);
      [[fallthrough]];
    case Kind::kPlain:
    case Kind::kCall:
      return place(std::move(statement));
    default:
      break;
  }
  if (statement.kind == Kind::kWhile && open() != nullptr && open()->kind == Kind::kDo &&
      open()->label == statement.label) {
    return close(std::move(statement), Kind::kDo);
  }
  if (statement.kind == Kind::kSub && open() != nullptr)
    throw LineError("a subroutine cannot be defined inside " + describe(*open()));
  if (open_.size() == kMostNesting)
    throw LineError(fmt::format("O-words are nested more than {} deep", kMostNesting));
  open_.push_back(std::move(statement));
  return std::nullopt;
}

std::optional<Statement> StatementBuilder::place(Statement statement) {
  if (open_.empty()) return statement;
  Statement& parent = open_.back();
  (parent.tail.empty() ? parent : parent.tail.back()).body.push_back(std::move(statement));
  return std::nullopt;
}

Statement& StatementBuilder::matching(const Statement& statement, Kind opener) {
  if (open_.empty())
    throw LineError(fmt::format("{} has no {} before it", describe(statement), keyword_of(opener)));
  if (open_.back().kind != opener || open_.back().label != statement.label) {
    throw LineError(fmt::format("{} does not match {} on line {}", describe(statement),
                                describe(open_.back()), open_.back().line));
  }
  return open_.back();
}

std::optional<Statement> StatementBuilder::close(Statement closer, Kind opener) {
  Statement whole = std::move(matching(closer, opener));
  open_.pop_back();
  if (opener == Kind::kDo || opener == Kind::kSub) whole.tail.push_back(std::move(closer));
  return place(std::move(whole));
}

void StatementBuilder::require_enclosing(const Statement& statement) const {
  const bool is_return = statement.kind == Kind::kReturn;
  const bool is_enclosed = std::ranges::any_of(open_, [&](const Statement& outer) {
    return outer.label == statement.label && outer.kind != Kind::kIf &&
           (outer.kind == Kind::kSub) == is_return;
  });
  if (!is_enclosed)
    throw LineError(fmt::format("{} is not inside a {} of that name", describe(statement),
                                is_return ? "subroutine" : "loop"));
}

}  // namespace marver::gcode
