#include "io/console/page.hpp"

#include "io/embedded_files.hpp"

// The bundle is made during the build, and is empty if it could not be.
asm(".pushsection .rodata\n"
    ".globl marver_console_script\n.hidden marver_console_script\nmarver_console_script: .incbin "
    "\"" MARVER_BUNDLE
    ".js\"\n.byte 0\n"
    ".globl marver_console_style\n.hidden marver_console_style\nmarver_console_style: .incbin "
    "\"" MARVER_BUNDLE
    ".css\"\n.byte 0\n"
    ".popsection");
// NOLINTBEGIN(modernize-avoid-c-arrays,readability-identifier-naming): the assembler's
extern "C" const char marver_console_script[];
extern "C" const char marver_console_style[];
// NOLINTEND(modernize-avoid-c-arrays,readability-identifier-naming)

namespace marver::console {

bool has_page() {
  return marver_console_script[0] != 0;
}

std::optional<Response> page_file(const std::string& name) {
  if (name.empty() && !has_page()) return Response{200, "text/plain", std::string(kNoPageAdvice)};
  if (name.empty())
    return Response{200, "text/html; charset=utf-8", std::string(embedded_file("index.html"))};
  if (name == "console.js") return Response{200, "text/javascript; charset=utf-8", marver_console_script};
  if (name == "console.css") return Response{200, "text/css; charset=utf-8", marver_console_style};
  return std::nullopt;
}

}  // namespace marver::console
