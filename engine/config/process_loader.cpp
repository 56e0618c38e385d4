#include "engine/config/process_loader.hpp"

#include "engine/config/wiring_loader.hpp"
#include "engine/text/unicode.hpp"

namespace marver {
namespace {

std::size_t zone_called(const std::string& name, const Place& place, const Machine& machine) {
  const auto zone = machine.heat.zone_named(name);
  if (!zone) throw InputError(place, fmt::format("there is no zone named '{}'", printable(name)));
  return *zone;
}

std::optional<std::size_t> zone_of(const ConfigNode& parent, const Machine& machine) {
  const ConfigNode* node = parent.find("zone");
  return node != nullptr ? std::optional(zone_called(node->text, node->place, machine)) : std::nullopt;
}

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
  if (kind > Kind::kOpenDoor) {
    if (kind < Kind::kOpenInterlock && !machine.gas) forbid(node, "kind", "needs a 'gas' section");
    if (kind >= Kind::kOpenInterlock && !machine.laser) forbid(node, "kind", "needs a 'laser' section");
    forbid(node, "zone", "does not apply to this kind of fault");
    return fault;
  }
  need(node, "zone", "this kind of fault is in a zone");
  fault.zone = *zone_of(node, machine);
  if (fault.sensor > 0 && machine.heat.zones[fault.zone].sensors.size() < 2)
    forbid(node, "sensor", "is one that the zone lacks");
  return fault;
}

}  // namespace

void read_gas(const ConfigNode& root, Machine& machine, PinClaims& pins) {
  const ConfigNode* node = root.given("gas");
  if (node == nullptr) return;
  const Pin flame = pins.needed(*node, "flame_pin", true);
  const auto output = [&](const std::string& name) {
    const Pin pin = pins.needed(*node, name + "_pin");
    // One link carries changes in order, which is what keeps fuel and air apart.
    if (pin.board != flame.board) forbid(*node, name + "_pin", "must be on the same board as 'flame_pin'");
    return add_process_output(machine, {.name = name, .pin = pin});
  };
  machine.gas = {output("fuel"),
                 output("air"),
                 output("igniter"),
                 flame,
                 zone_of(*node, machine),
                 (*node)["purge_time"].number,
                 (*node)["ignition_trial"].number,
                 static_cast<int>((*node)["retries"].number),
                 (*node)["max_burn_time"].number};
}

void read_glass(const ConfigNode& root, Machine& machine) {
  if (root.given("glass") == nullptr) return;
  const ConfigNode& node = root["glass"];
  const ConfigNode& viscosity = node["viscosity"];
  const ConfigNode& bead = node["bead"];
  GlassConfig glass{.viscosity = {viscosity["a"].number, viscosity["b"].number, viscosity["t0"].number},
                    .density_kg_m3 = node["density"].number,
                    .fill_mm = need(node, "fill", "it is the depth of glass in the crucible").number,
                    .temp_c = need(node, "temperature", "it is the glass's while printing").number,
                    .stop_temp_c = node["stop_temperature"].number,
                    .calibration = node["calibration"].number,
                    .bead_width_mm = need(bead, "width", "it is the wall's thickness").number,
                    .bead_height_mm = need(bead, "height", "it is the layer's height").number,
                    .bead_fullness = bead["fullness"].number,
                    .shrinkage_share = node["shrinkage"].number / 100,
                    .least_turning_radius_mm = node["min_turning_radius"].number,
                    .most_draft_deg = node["max_draft"].number,
                    .start_macro = macro_named_by(node, "start_macro", machine),
                    .end_macro = macro_named_by(node, "end_macro", machine)};
  for (const ConfigNode& section : node["sections"].children) {
    glass.sections.push_back({section["length"].number, section["diameter"].number, zone_of(section, machine),
                              section["offset"].number});
    if (!glass.sections.back().zone) forbid(section, "offset", "needs a 'zone'");
  }
  if (glass.sections.size() < 2)
    throw InputError(node["sections"].key_place,
                     "glass needs at least two sections: the crucible and a nozzle");
  if (glass.fill_mm > glass.sections.front().length_mm)
    forbid(node, "fill", "is more than the crucible's length");
  // There the viscosity is 10^12 Pa s, which is solid for all purposes.
  const double solid_c = glass.viscosity.t0_c + glass.viscosity.b / (12 - std::min(glass.viscosity.a, 11.0));
  if (glass.temp_c <= std::max(glass.stop_temp_c, solid_c))
    forbid(node, "temperature", "is too cold for the glass to flow");
  machine.glass = std::move(glass);
}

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
