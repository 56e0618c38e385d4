#include "io/report/cycle_record.hpp"

namespace marver {
namespace {

constexpr double kCycleSampleS = 0.25;
// Faults and notices have room beyond the steps of the cycle.
constexpr std::size_t kMostStepEvents = 300;
constexpr std::size_t kMostEvents = 500;

}  // namespace

std::vector<Gauge> process_gauges(const Station& station) {
  const Process& process = station.controller().process();
  std::vector<Gauge> gauges;
  for (const Zone& zone : process.zones()) {
    const std::string& name = zone.config().name;
    gauges.push_back({name + ".temp", [&zone] { return zone.temp_c().value_or(NAN); }});
    gauges.push_back({name + ".target", [&zone] { return zone.set_point_c(); }});
    gauges.push_back({name + ".power", [&zone] { return zone.share(); }});
  }
  if (const auto& manifold = process.manifold()) {
    gauges.push_back({"gas.fuel", [&manifold] { return manifold->valves().fuel; }});
    gauges.push_back({"gas.air", [&manifold] { return manifold->valves().air; }});
    gauges.push_back({"gas.flame", [&manifold] { return manifold->state() == Manifold::State::kBurning; }});
  }
  if (const auto& crucible = process.crucible()) {
    gauges.push_back({"glass.fill", [&crucible] { return crucible->fill_mm(); }});
    gauges.push_back({"glass.flow", [&crucible] { return crucible->flow_mm3_s(); }});
    if (const SimMachine* simulation = station.simulation())
      gauges.push_back(
          {"glass.simulated_flow", [simulation] { return simulation->process.glass()->flow_mm3_s(); }});
  }
  if (const auto& laser = process.laser()) {
    gauges.push_back({"laser.temp", [&laser] { return laser->temp_c().value_or(NAN); }});
    gauges.push_back({"laser.target", [&laser] { return laser->standing_order().target_c; }});
    gauges.push_back({"laser.power", [&laser] { return laser->power_w(); }});
    gauges.push_back({"laser.signal", [&laser] { return laser->standing_order().is_signal(); }});
  }
  return gauges;
}

CycleRecord::CycleRecord(const Station& station)
    : station_(station),
      gauges_(process_gauges(station)),
      values_(gauges_.size()),
      series_(gauges_.size(), 2 * kCycleSampleS) {
  const SimMachine* simulation = station.simulation();
  if (simulation != nullptr && station.machine().glass)
    beads_.emplace(station.machine(), simulation->mechanics, *simulation->process.glass());
}

void CycleRecord::sample() {
  const double now_s = station_.now_s();
  if (beads_) beads_->sample(now_s, station_.controller().process().bead_area_mm2());
  if (now_s < next_s_) return;
  next_s_ = now_s + kCycleSampleS;
  std::ranges::transform(gauges_, values_.begin(), [](const Gauge& gauge) { return gauge.read(); });
  series_.add(now_s, values_);
  process_map_.sample(station_.controller());
}

void CycleRecord::add_event(EventKind kind, const std::string& text) {
  if (events_.size() < (kind == EventKind::kStep ? kMostStepEvents : kMostEvents))
    return events_.push_back({station_.now_s(), kind, text});
  ++dropped_events_;
}

std::optional<std::size_t> CycleRecord::column_of(std::string_view gauge) const {
  const auto found = std::ranges::find(gauges_, gauge, &Gauge::name);
  return found == gauges_.end() ? std::nullopt : std::optional<std::size_t>(found - gauges_.begin());
}

}  // namespace marver
