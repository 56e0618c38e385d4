#pragma once

#include <optional>
#include <string_view>

namespace marver {

// The whole text as a number, of at most 10^12.
std::optional<double> number_from(std::string_view text);
std::string_view trimmed(std::string_view text);

}  // namespace marver
