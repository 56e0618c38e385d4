#include "engine/config/machine_loader.hpp"
#include "engine/job.hpp"

// Any bytes are read as a job, or refused with an InputError.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace marver;
  static const Machine machine = load_machine(*open_text("machine", R"(
kinematics: {type: cartesian}
motion: {path_tolerance: 50}
axes:
  x: &linear {min: -999, max: 999, steps_per_unit: 80, max_velocity: 200, max_acceleration: 1000, max_jerk: 20000}
  y: *linear
  z: *linear
  a: {shortest_rapids: true, steps_per_unit: 10, max_velocity: 360, max_acceleration: 1800, max_jerk: 36000}
  e: {extruder: true, steps_per_unit: 100, max_velocity: 80, max_acceleration: 1500, max_jerk: 100000}
gcode: {retract_length: 1}
tools: {1: {z: 5}}
outputs: {laser: {type: analog, role: spindle, number: 1, max: 1000}, fan: {role: fan, number: 0}, mist: {role: mist}}
macros:
  PARK: {parameters: {BY: 1}, gcode: "o1 if [#<by>]\nG0 Z#<by>\no1 endif"}
  G29: {gcode: PARK BY=2}
)"));
  try {
    const JobTotals totals = check_job(machine, *open_text("job", std::string(data, data + size)), {});
    if (!std::isfinite(totals.feed_length_mm + totals.feed_rotation_deg + totals.extruded_mm)) std::abort();
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
