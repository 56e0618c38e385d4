#pragma once

#include "engine/config/pin_claims.hpp"
#include "engine/machine.hpp"

namespace marver {

// Adds boards, pins, homing and the live settings to a machine that has its joints, outputs and macros.
void read_wiring(const ConfigNode& root, Machine& machine, PinClaims& pins);

// In upper case; empty if the key is not given. Throws InputError if there is no such macro.
std::string macro_named_by(const ConfigNode& parent, std::string_view key, const Machine& machine);

}  // namespace marver
