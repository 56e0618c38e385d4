#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/gcode/scanner.hpp"

namespace marver::gcode {

// A line, or a whole O-word construct with the lines inside it.
struct Statement {
  enum class Kind {
    kPlain,
    kSub,
    kEndSub,
    kCall,
    kReturn,
    kIf,
    kElseIf,
    kElse,
    kEndIf,
    kWhile,
    kEndWhile,
    kDo,
    kRepeat,
    kEndRepeat,
    kBreak,
    kContinue,
  };

  Kind kind = Kind::kPlain;
  std::string label;  // "o100" or "o<name>"; for a computed call, "o" and the expression
  std::string text;   // a plain line's code, or what follows the keyword
  std::int64_t line = 0;
  std::vector<Statement> body;
  // An if's further branches, a do's closing while, or a sub's endsub.
  std::vector<Statement> tail;
};

// Passes over a block-delete mark and a line number. Returns false if the line is to be skipped.
bool skip_line_prefix(Scanner& scanner, bool deletes_blocks);

bool starts_o_word(Scanner& scanner);

// Gathers lines into statements. A construct has to be held whole, since it may run many times.
class StatementBuilder {
 public:
  // Takes a line after its prefix, and returns a statement once it is complete. Throws LineError.
  std::optional<Statement> add(Scanner& scanner, std::int64_t line);

  // The innermost construct that is not closed yet.
  [[nodiscard]] const Statement* open() const { return open_.empty() ? nullptr : &open_.back(); }

 private:
  std::optional<Statement> place(Statement statement);
  std::optional<Statement> close(Statement closer, Statement::Kind opener);
  Statement& matching(const Statement& statement, Statement::Kind opener);
  void require_enclosing(const Statement& statement) const;

  std::vector<Statement> open_;
  std::size_t held_bytes_ = 0;
  std::size_t subroutine_bytes_ = 0;
};

std::string_view keyword_of(Statement::Kind kind);

}  // namespace marver::gcode
