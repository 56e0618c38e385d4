// The interpreter's part for heat, gas and glass.
#include <fmt/format.h>

#include "engine/gcode/interpreter.hpp"
#include "engine/text/unicode.hpp"

namespace marver::gcode {
namespace {

constexpr double kMostSoakS = 100 * 24 * kSecondsPerHour;

std::size_t take_zone(Arguments& arguments, const HeatConfig& heat) {
  const std::string name = arguments.need_word("zone");
  if (const auto zone = heat.zone_named(name)) return *zone;
  std::vector<std::string> names;
  names.reserve(heat.zones.size());
  for (const ZoneConfig& zone : heat.zones) names.push_back(zone.name);
  throw LineError(
      fmt::format("there is no zone named '{}'; there are {}", printable(name), fmt::join(names, ", ")));
}

double checked_target(double target_c, const ZoneConfig& zone) {
  if (target_c >= 0 && target_c <= zone.max_target_c) return target_c;
  throw LineError(fmt::format("zone {} takes targets from 0 to {:g} C, not {:g}", zone.name,
                              zone.max_target_c, target_c));
}

}  // namespace

void Interpreter::order(ProcessAction action) {
  sink_.command({std::move(action), {context_.line(), sequence_ + 1}});
}

void Interpreter::await(ProcessWait::Kind kind, std::size_t zone) {
  wait(0);
  sink_.await({kind, zone, context_.line()});
}

void Interpreter::set_heater(Block& block, int m_code) {
  const bool waits = m_code == 109 || m_code == 190;
  const auto zone = machine_.heat.zone_with(m_code < 140 ? ZoneRole::kHotend : ZoneRole::kBed);
  const bool is_first_tool = !zone || m_code >= 140 || block.take('T').value_or(0) == 0;
  if (!zone || !is_first_tool) {
    context_.warn_once(fmt::format("M{}{}", m_code, is_first_tool ? "" : " T"),
                       waits ? "only brings the motion to rest: the machine has no heater for it"
                             : "is ignored: the machine has no heater for it");
    if (waits) wait(0);
    return;
  }
  // With S it waits only to heat, and with R to cool as well.
  const bool only_heats = block.has('S');
  if (const auto target_c = block.take(only_heats || !waits ? 'S' : 'R'))
    order(RunHeatProgram{*zone, set_point(checked_target(*target_c, machine_.heat.zones[*zone]))});
  if (waits) await(only_heats ? ProcessWait::Kind::kZoneHot : ProcessWait::Kind::kZone, *zone);
}

bool Interpreter::run_heat_command(const std::string& name, Arguments& arguments) {
  if (name != "SET_ZONE" && name != "RUN_PROGRAM" && name != "WAIT_ZONE" && name != "TUNE_ZONE") return false;
  const std::size_t zone = take_zone(arguments, machine_.heat);
  const ZoneConfig& config = machine_.heat.zones[zone];
  if (name == "SET_ZONE") {
    const double target_c = checked_target(arguments.need_number("target"), config);
    const double rate_c_h = arguments.take_number("rate", 0.01, 1e6).value_or(kInfinity);
    const double soak_s = arguments.take_number("soak", 0, kMostSoakS).value_or(0);
    arguments.refuse_leftovers();
    order(RunHeatProgram{zone, set_point(target_c, rate_c_h / kSecondsPerHour, soak_s)});
  } else if (name == "RUN_PROGRAM") {
    const std::string wanted = arguments.need_word("name");
    const auto program = machine_.heat.programs.find(wanted);
    if (program == machine_.heat.programs.end())
      throw LineError(fmt::format("the machine has no program named '{}'", printable(wanted)));
    for (const Segment& segment : program->second.segments) checked_target(segment.target_c, config);
    arguments.refuse_leftovers();
    order(RunHeatProgram{zone, program->second});
  } else if (name == "TUNE_ZONE") {
    if (config.watlow) throw LineError(fmt::format("zone {} is tuned on its own controller", config.name));
    const double target_c = checked_target(arguments.need_number("target", 2 * kRoomC), config);
    arguments.refuse_leftovers();
    order(TuneZone{zone, target_c});
    await(ProcessWait::Kind::kZone, zone);
  } else {
    arguments.refuse_leftovers();
    await(ProcessWait::Kind::kZone, zone);
  }
  return true;
}

bool Interpreter::run_gas_command(const std::string& name, Arguments& arguments) {
  if (name == "WAIT_FLAME") {
    arguments.refuse_leftovers();
    await(ProcessWait::Kind::kFlame);
    return true;
  }
  if (name != "SET_GAS") return false;
  const std::optional<GasMode> mode = gas_mode_named(arguments.need_word("mode"));
  if (!mode) throw LineError("MODE must be off, air or burn");
  arguments.refuse_leftovers();
  order(*mode);
  return true;
}

bool Interpreter::run_glass_command(const std::string& name, Arguments& arguments) {
  const GlassConfig& glass = *machine_.glass;
  if (name == "MATCH_FLOW") {
    const double area_mm2 =
        glass.bead_area_mm2(arguments.take_number("width", 0, 1000).value_or(glass.bead_width_mm));
    arguments.refuse_leftovers();
    beads_->match_area(area_mm2);
    order(BeadArea{area_mm2});
  } else if (name == "REFILL") {
    const Refill refill{arguments.take_number("mass", 0, 1e4).value_or(0),
                        arguments.take_number("fill", 0, glass.sections.front().length_mm)};
    arguments.refuse_leftovers();
    if ((refill.mass_kg > 0) == refill.fill_mm.has_value())
      throw LineError("REFILL needs either MASS, in kilograms, or FILL, the new depth");
    beads_->refill(refill);
    order(refill);
  } else if (name == "WAIT_EMPTY") {
    arguments.refuse_leftovers();
    beads_->drain();
    await(ProcessWait::Kind::kEmpty);
  } else {
    return false;
  }
  return true;
}

bool Interpreter::run_process_command(const std::string& name, Arguments& arguments) {
  return (!machine_.heat.zones.empty() && run_heat_command(name, arguments)) ||
         (machine_.gas && run_gas_command(name, arguments)) ||
         (machine_.glass && run_glass_command(name, arguments)) ||
         (machine_.laser && run_laser_command(name, arguments)) ||
         (machine_.jet && run_jet_command(name, arguments));
}

void Interpreter::lay_bead(Move& move) {
  const Pose start = coordinates_.position();
  const double length_mm = tip_length_mm(machine_.motion, start, move);
  if (!beads_->is_matching() || length_mm == 0) {
    apply_feed(move);
    if (length_mm > 0)
      beads_->lay(length_mm, move.duration_s > 0 ? move.duration_s : length_mm / move.feed_mm_s);
    return emit(move);
  }
  const int pieces = move.spline ? 1 : beads_->pieces_for(length_mm);
  for (int done = 1; done <= pieces; ++done) {
    Move piece = move;
    if (done < pieces) piece.end = point_on_move(start, move, static_cast<double>(done) / pieces).value;
    if (piece.arc) piece.arc->sweep_rad /= pieces;
    piece.feed_mm_s = beads_->matched_feed_mm_s(length_mm / pieces);
    piece.feed_deg_s = piece.feed_mm_s;
    beads_->lay(length_mm / pieces, 0);
    emit(piece, done < pieces);
  }
}

}  // namespace marver::gcode
