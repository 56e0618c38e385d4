#pragma once

#include "engine/config/option.hpp"

namespace marver {

inline constexpr int kMachineFileFormat = 1;

// Every key that a machine file may have.
const Option& machine_schema();

}  // namespace marver
