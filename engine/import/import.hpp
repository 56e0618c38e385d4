#pragma once

#include <vector>

#include "engine/text/byte_source.hpp"

namespace marver {

struct Imported {
  std::string firmware;
  std::string yaml;  // a valid machine file, with the two lists as comments
  std::vector<std::string> assumed;
  std::vector<std::string> left_out;
};

// Tells the firmware by the text. Throws InputError.
Imported import_machine(ByteSource& settings);

}  // namespace marver
