#pragma once

#include <map>
#include <string_view>

namespace marver {

// Files that are built into the program, by file name. io/CMakeLists.txt lists them.
const std::map<std::string_view, std::string_view>& embedded_files();

inline std::string_view embedded_file(std::string_view name) {
  return embedded_files().at(name);
}

}  // namespace marver
