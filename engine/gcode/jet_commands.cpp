// The interpreter's part for the ink-jet head.
#include <fmt/core.h>

#include <charconv>
#include <utility>

#include "engine/gcode/interpreter.hpp"
#include "engine/text/unicode.hpp"

namespace marver::gcode {
namespace {

constexpr std::int32_t kMostSwathColumns = 1'000'000;

DotRun dot_run_from(std::string_view text, int nozzles) {
  DotRun run;
  const char* const end = text.data() + text.size();
  const auto [times, count_error] = std::from_chars(text.data(), end, run.columns);
  if (count_error == std::errc() && times != end && *times == 'x' && run.columns > 0 &&
      run.columns <= kMostSwathColumns) {
    const auto [rest, error] = std::from_chars(times + 1, end, run.nozzles, 16);
    if (error == std::errc() && rest == end && std::uint64_t{run.nozzles} >> nozzles == 0) return run;
  }
  throw LineError(
      fmt::format("'{}' is not a run: write the columns, an x, and up to {} nozzles in hexadecimal",
                  printable(text), nozzles));
}

}  // namespace

void Interpreter::print_swath(Arguments& arguments) {
  const auto swath = std::make_shared<Swath>();
  swath->runs = std::exchange(dots_, {});
  Pose place = coordinates_.position();
  for (const int slot : {kX, kY})
    place[slot] = arguments.need_number(slot == kX ? "x" : "y") * coordinates_.mm_per_unit() +
                  coordinates_.offset()[slot];
  const double direction = arguments.take_number("direction").value_or(1);
  arguments.refuse_leftovers();
  if (std::abs(direction) != 1) throw LineError("DIRECTION must be 1 or -1");
  if (swath->runs.empty()) throw LineError("SWATH needs DOTS before it");
  swath->start_mm = tip_of(place);
  swath->pitch_mm = direction * machine_.jet->pixel_mm;

  // A run-up only saves the link from uneven firings, so it gives way to the travel. Half a pixel does not.
  const double speed_mm_s = swath_speed_mm_s(machine_, *swath);
  const auto beyond = [&](std::int64_t column, double sign) {
    const double least_mm = swath->x_of(column) + sign * swath->pitch_mm / 2;
    const double wanted_mm = least_mm + sign * direction * speed_mm_s * run_up_s(machine_, speed_mm_s) / 2;
    return std::clamp(wanted_mm, std::min(least_mm, machine_.motion.min[kX]),
                      std::max(least_mm, machine_.motion.max[kX]));
  };
  place[kX] = beyond(0, -1);
  rapid_to(place);
  wait(0);
  order(SwathOrder(swath));

  // As a limit, the speed binds a feed override too.
  JobLimits limits = limits_.joints();
  limits.velocity[kX] = std::min(limits.velocity[kX], speed_mm_s);
  Move pass{.end = place, .feed_mm_s = speed_mm_s, .limits = std::make_shared<const JobLimits>(limits)};
  pass.end[kX] = beyond(swath->columns() - 1, 1);
  emit(pass);
  wait(0);
}

bool Interpreter::run_jet_command(const std::string& name, Arguments& arguments) {
  if (name == "SWATH") print_swath(arguments);
  if (name != "DOTS") return name == "SWATH";
  const std::string text = arguments.need_word("runs");
  arguments.refuse_leftovers();
  // A swath that lacked this line's runs would put all the rest in the wrong place.
  std::vector<DotRun> dots = std::exchange(dots_, {});
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    dots.push_back(dot_run_from(std::string_view(text).substr(start, end - start), machine_.jet->nozzles));
    start = end + 1;
  }
  if (std::ssize(dots) > kMostSwathColumns) throw LineError("a swath has more than a million runs");
  dots_ = std::move(dots);
  return true;
}

}  // namespace marver::gcode
