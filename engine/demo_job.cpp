#include "engine/demo_job.hpp"

#include <fmt/core.h>

namespace marver {

std::string helix_gcode(const LobedProfile& profile, const Helix& helix) {
  const double length_mm = profile.length_mm() * helix.layers;
  const auto chords = std::max(1L, std::lround(length_mm / helix.chord_mm));
  std::string text = fmt::format("G21 G90 F{:.3f}\n", 60 * helix.feed_mm_s);
  for (long chord = 0; chord <= chords; ++chord) {
    const double share = static_cast<double>(chord) / static_cast<double>(chords);
    const std::complex<double> point = profile.point_at(share * length_mm);
    text += fmt::format("G{} X{:.3f} Y{:.3f} Z{:.3f}\n", chord == 0 ? 0 : 1, point.real(), point.imag(),
                        helix.layer_mm * (1 + share * helix.layers));
  }
  return text;
}

}  // namespace marver
