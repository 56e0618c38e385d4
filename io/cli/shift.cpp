#include "io/cli/shift.hpp"

#include "engine/input_error.hpp"
#include "io/report/wording.hpp"

namespace marver::cli {

std::string state_file_of(const std::string& config, const std::string& given, const Machine& machine,
                          Station::World world) {
  const bool needs_one = world == Station::World::kReal && machine.heat.zone_with(ZoneRole::kKiln);
  return given.empty() && needs_one ? config + ".firing.json" : given;
}

std::string Shift::Result::text() const {
  return fmt::format("{} after {}",
                     is_finished ? "finished"
                     : fault     ? "failed"
                                 : "cancelled",
                     duration_text(duration_s));
}

Shift::Shift(const Machine& machine, const Settings& settings)
    : settings_(settings),
      station_(
          machine, settings.world, settings.state_file,
          {.on_tick = [this] { tick(); },
           .on_notice = [this](const std::string& text) { notify(text); },
           .on_event = [this](EventKind kind, const std::string& text) { record_.add_event(kind, text); }}),
      operator_(station_.controller(), settings.world != Station::World::kSimulated),
      telemetry_(settings.telemetry, station_, settings.world),
      record_(station_) {}

void Shift::tick() {
  operator_.serve(station_.now_s());
  telemetry_.record();
  record_.sample();
  if (settings_.planned_s > 0) bar_.update(station_.now_s() / settings_.planned_s);
}

void Shift::notify(const std::string& text) {
  bar_.clear();
  tell(text);
}

// In virtual time nobody would end a plain hold, so there it is the programs that count.
bool Shift::has_firing() const {
  const auto& zones = station_.controller().process().zones();
  if (Operator::wants_exit()) return false;
  if (settings_.world != Station::World::kSimulated)
    return std::ranges::any_of(zones,
                               [](const Zone& zone) { return zone.is_on() || zone.awaits_clearing(); });
  return !Operator::was_signalled() && std::ranges::any_of(zones, &Zone::is_busy);
}

void Shift::see_firing_out() {
  Controller& controller = station_.controller();
  controller.cut_outputs();
  controller.process().turn_off_all_but_kilns();
  if (!has_firing()) return;
  if (settings_.world != Station::World::kSimulated)
    notify(
        "The kilns go on until they are off. Type off to turn them off now, or stop for an emergency stop.");
  while (has_firing()) controller.tend(1);
}

Shift::Result Shift::work(const std::function<bool(Controller&)>& job) {
  Controller& controller = station_.controller();
  station_.start();
  const double start_s = station_.now_s();
  Result result;
  try {
    result.is_finished = job(controller);
  } catch (const std::exception& error) {
    result.fault = error.what();
    record_.add_event(EventKind::kFault, *result.fault);
    if (has_firing()) notify(*result.fault);
  }
  see_firing_out();
  if (const auto failure = station_.confirm_zones_off()) result.fault = failure;
  if (Operator::wants_exit() && controller.process().is_heating())
    result.fault = "terminated in a firing; 'marver resume' takes it up";
  if (!result.fault) result.fault = controller.fault() ? controller.fault() : controller.process().fault();
  result.is_finished = result.is_finished && !result.fault;
  station_.warn_of_zones_left_on();
  result.duration_s = station_.now_s() - start_s;
  controller.disconnect();
  bar_.clear();
  // The record of a fault is the one most worth having.
  telemetry_.commit();
  return result;
}

}  // namespace marver::cli
