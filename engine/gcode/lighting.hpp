#pragma once

#include "engine/machine.hpp"

namespace marver::gcode {

// Whether a line, or a macro that it calls, could light the burner or the laser. It goes by the text alone,
// and errs toward yes.
bool may_light(const Machine& machine, std::string_view line);

}  // namespace marver::gcode
