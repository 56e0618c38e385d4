#pragma once

#include "engine/config/config_node.hpp"
#include "engine/machine.hpp"

namespace marver {

// Adds boards, pins, homing and the live settings to a machine that has its joints, outputs and macros.
void read_wiring(const ConfigNode& root, Machine& machine);

}  // namespace marver
