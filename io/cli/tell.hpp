#pragma once

#include <string>
#include <string_view>

namespace marver::cli {

// Writes to standard error from a thread of its own, and never throws: a terminal that has stopped or gone
// away must not stall a firing. If much is waiting already, the text is dropped.
void write_to_operator(std::string_view text);

inline void tell(std::string_view line) {
  write_to_operator(std::string(line) + '\n');
}

}  // namespace marver::cli
