#include "engine/config/process_loader.hpp"
#include "engine/config/wiring_loader.hpp"

namespace marver {
namespace {

SimulationConfig::Zone simulated_zone(const ConfigNode& node, const ZoneConfig& zone, double ambient_c) {
  const double element_lag_s = node.number_or("element_lag", zone.protection.window_s / 15);
  return {node.number_or("heat_capacity", zone.power_w / zone.heat_rate_c_s),
          node.number_or("loss", zone.power_w / (zone.full_power_temp_c - kRoomC)),
          node.number_or("radiation", 0),
          element_lag_s,
          node.number_or("sensor_lag", element_lag_s / 3),
          node.number_or("start_temp", ambient_c)};
}

SimulationConfig::Fault read_fault(const ConfigNode& node, const Machine& machine) {
  using Kind = SimulationConfig::FaultKind;
  const auto& kinds = SimulationConfig::kFaultNames;
  const auto kind = static_cast<Kind>(std::ranges::find(kinds, node["kind"].text) - kinds.begin());
  SimulationConfig::Fault fault{kind, node["at"].number,
                                node["at"].number + node.number_or("duration", kInfinity), 0,
                                static_cast<std::size_t>(node["sensor"].number) - 1};
  // The kinds are in this order: a zone's, the gas's, the laser's.
  if (kind > Kind::kOpenDoor) {
    if (kind < Kind::kOpenInterlock && !machine.gas) forbid(node, "kind", "needs a 'gas' section");
    if (kind >= Kind::kOpenInterlock && !machine.laser) forbid(node, "kind", "needs a 'laser' section");
    forbid(node, "zone", "does not apply to this kind of fault");
    return fault;
  }
  need(node, "zone", "this kind of fault is in a zone");
  fault.zone = *zone_of(node, machine);
  if (kind == Kind::kDeadBus && !machine.heat.zones[fault.zone].watlow)
    forbid(node, "kind", "needs a zone with a Watlow");
  if (fault.sensor > 0 && machine.heat.zones[fault.zone].sensors.size() < 2)
    forbid(node, "sensor", "is one that the zone lacks");
  return fault;
}

}  // namespace

void read_simulation(const ConfigNode& root, Machine& machine) {
  const ConfigNode& node = root["simulation"];
  SimulationConfig& simulation = machine.simulation = {.ambient_c = node["ambient"].number,
                                                       .flame_w = node["flame_power"].number,
                                                       .air_cooling_w_k = node["air_cooling"].number,
                                                       .viscosity_factor = node["viscosity_factor"].number};
  if (!machine.laser) forbid(node, "frames", "needs a 'laser' section");
  if (const ConfigNode* frames = node.find("frames")) simulation.frame_source = frames->text;
  for (const ZoneConfig& zone : machine.heat.zones)
    simulation.zones.push_back(simulated_zone({}, zone, simulation.ambient_c));
  for (const ConfigNode& given : node["zones"].children) {
    const std::size_t zone = zone_called(given.key, given.key_place, machine);
    simulation.zones[zone] = simulated_zone(given, machine.heat.zones[zone], simulation.ambient_c);
  }
  for (const ConfigNode& fault : node["faults"].children)
    simulation.faults.push_back(read_fault(fault, machine));
}

}  // namespace marver
