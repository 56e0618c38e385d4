#pragma once

#include <optional>

#include "io/console/http.hpp"

namespace marver::console {

inline constexpr std::string_view kNoPageAdvice =
    "This marver was built without Node.js, so it has the API but no console page. Run 'make console' in its "
    "source folder.";

[[nodiscard]] bool has_page();
// The name is empty for the page itself.
std::optional<Response> page_file(const std::string& name);

}  // namespace marver::console
