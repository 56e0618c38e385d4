#pragma once

#include <fmt/core.h>

#include <vector>

#include "engine/text/unicode.hpp"

namespace marver {

inline std::string escaped(std::string_view text) {
  std::string html;
  for (const char c : printable(text, 400)) {
    html += std::string_view("<>&\"'").find(c) == std::string_view::npos
                ? std::string(1, c)
                : fmt::format("&#{};", static_cast<int>(c));
  }
  return html;
}

// Of styles and their labels.
inline std::string legend(const std::vector<std::pair<std::string, std::string_view>>& entries) {
  std::string html = R"(<p class="legend">)";
  for (const auto& [style, label] : entries)
    html += fmt::format(R"(<span class="{}">{}</span> )", style, escaped(label));
  return html + "</p>\n";
}

}  // namespace marver
