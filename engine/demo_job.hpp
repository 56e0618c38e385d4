#pragma once

#include <string>

#include "engine/toolpath/lobed_profile.hpp"

namespace marver {

struct Helix {
  int layers = 1;
  double layer_mm = 5;
  double chord_mm = 1;
  double feed_mm_s = 10;
};

// One continuous bead, written as a CAD script would: short chords, three decimals.
std::string helix_gcode(const LobedProfile& profile, const Helix& helix);

// Six layers of the published 24-lobe profile.
inline std::string demo_job() {
  return helix_gcode(LobedProfile(150, 15, 24), {.layers = 6});
}

}  // namespace marver
