#pragma once

#include <array>
#include <string>
#include <vector>

namespace marver {

// What the simulated machine is really like. Only io/sim reads this: the controllers must not see it.
struct SimulationConfig {
  struct Zone {
    double capacity_j_k = 0;
    double loss_w_k = 0;
    double radiation_w = 0;  // at 1000 C
    double element_lag_s = 0;
    double sensor_lag_s = 0;
    double start_temp_c = 0;
  };

  static constexpr std::array kFaultNames{
      "open_sensor",    "frozen_sensor", "loose_sensor", "wild_sensor",  "stuck_relay", "dead_heater",
      "dead_bus",       "open_door",     "no_fuel",      "dead_igniter", "false_flame", "blind_flame_sensor",
      "open_interlock", "dead_camera",   "blind_camera", "frozen_camera"};
  enum class FaultKind {
    kOpenSensor,
    kFrozenSensor,
    kLooseSensor,
    kWildSensor,
    kStuckRelay,
    kDeadHeater,
    kDeadBus,
    kOpenDoor,
    kNoFuel,
    kDeadIgniter,
    kFalseFlame,
    kBlindFlameSensor,
    kOpenInterlock,
    kDeadCamera,
    kBlindCamera,
    kFrozenCamera,
  };
  struct Fault {
    FaultKind kind{};
    double start_s = 0;
    double end_s = 0;
    std::size_t zone = 0;
    std::size_t sensor = 0;  // among the zone's
  };

  double ambient_c = 0;
  std::vector<Zone> zones;
  double flame_w = 0;
  double air_cooling_w_k = 0;
  double viscosity_factor = 1;
  std::vector<Fault> faults;
  std::string frame_source;  // in place of the rendered frames
};

}  // namespace marver
