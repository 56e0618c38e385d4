#pragma once

#include "engine/config/yaml_reader.hpp"
#include "engine/machine.hpp"

namespace marver {

// Throws InputError. `open` finds included files.
Machine load_machine(ByteSource& source, const FileOpener& open = open_file);

Dialect dialect_named(std::string_view name);

}  // namespace marver
