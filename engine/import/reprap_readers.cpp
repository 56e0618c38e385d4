// Repetier's EEPROM listing and Marlin's M503.
#include <fmt/core.h>

#include "engine/import/draft.hpp"
#include "engine/text/unicode.hpp"

namespace marver::importing {
namespace {

constexpr std::string_view kJerkIsASpeed =
    "is a speed in mm/s that a corner may jump by, and no limit on true jerk; path_tolerance does that job";

Draft printer_draft() {
  return {.dialect = "reprap",
          .path_tolerance_mm = 0.05,
          .jerk_time_s = 0.01,
          .left_out = {
              "heaters: the settings name neither their sensors nor their limits, so add them under zones"}};
}

void note_corner_speed(const std::string& name, std::optional<double> speed, Draft& draft) {
  if (speed) draft.left_out.push_back(fmt::format("{} = {:g} {}", name, *speed, kJerkIsASpeed));
}

}  // namespace

std::optional<Draft> read_repetier(const SettingsText& text) {
  static const std::regex row(R"(EPR:\d +(\d+) +(\S+) *(.*?) *$)");
  Settings settings;
  for (std::size_t i = 0; i < text.lines.size(); ++i) {
    std::smatch match;
    if (!std::regex_search(text.lines[i], match, row)) continue;
    if (match[3].str().find("rod") != std::string::npos)
      throw InputError({text.name, static_cast<std::int64_t>(i) + 1},
                       "this is a delta printer, which marver cannot drive");
    settings.add("EPR " + match[1].str(), match[2], match[3], {text.name, static_cast<std::int64_t>(i) + 1});
  }
  if (settings.empty()) return std::nullopt;
  Draft draft = printer_draft();
  const auto take = [&](int address) { return settings.take("EPR " + std::to_string(address)); };
  for (int index = 0; index < 3; ++index) {
    DraftAxis& axis =
        draft.axes["xyz"[index]] = {take(3 + 4 * index), take(15 + 4 * index), take(51 + 4 * index)};
    axis.min = take(133 + 4 * index);
    if (const auto length = take(145 + 4 * index)) axis.max = axis.min.value_or(0) + *length;
    if (const auto speed = take(27 + 4 * index); speed > 0)
      axis.homing = {{"toward", "min"},
                     {"speed", yaml_number(std::min(*speed, axis.velocity.value_or(*speed)))}};
  }
  draft.assumed.emplace_back("homing toward min, which the EEPROM does not say");
  if (const auto steps = take(200); steps > 0) draft.axes['e'] = {steps, take(204), take(212)};
  note_corner_speed("Max. jerk", take(39), draft);
  note_corner_speed("Max. Z-jerk", take(47), draft);
  settings.list_leftovers(draft);
  return draft;
}

std::optional<Draft> read_marlin(const SettingsText& text) {
  static const std::regex row(R"((?:^|echo:|Recv:) *([GM]\d+)((?: +[A-Z]-?[\d.,]*)*) *(?:;.*)?$)");
  static const std::regex word(R"(([A-Z])(-?[\d.,]+))");
  Settings settings;
  double mm_per_unit = 1;
  for (std::size_t i = 0; i < text.lines.size(); ++i) {
    std::smatch match;
    if (!std::regex_search(text.lines[i], match, row)) continue;
    const Place place{text.name, static_cast<std::int64_t>(i) + 1};
    if (match[1] == "M665")
      throw InputError(place, "this is a delta or SCARA printer, which marver cannot drive");
    if (match[1] == "G20") mm_per_unit = 25.4;
    const std::string words = match[2];
    std::smatch tool;
    // A second extruder's lines start with its number.
    const bool is_other_tool = std::regex_search(words, tool, std::regex("^ +T[1-9]\\b(?![.])"));
    for (std::sregex_iterator next(words.begin(), words.end(), word); next != std::sregex_iterator(); ++next)
      settings.add(fmt::format("{}{} {}", match[1].str(), is_other_tool ? tool.str() : "", (*next)[1].str()),
                   (*next)[2], "", place);
  }
  Draft draft = printer_draft();
  for (const char letter : std::string_view("XYZABCE")) {
    const auto take = [&](const char* code, double scale) {
      return settings.take(fmt::format("{} {}", code, letter), letter < 'E' ? 1 : scale);
    };
    const std::optional<double> steps = take("M92", 1 / mm_per_unit);
    if (!steps) continue;
    DraftAxis& axis =
        draft.axes[to_lower({&letter, 1})[0]] = {steps, take("M203", mm_per_unit), take("M201", mm_per_unit)};
    // M201 is often far above what the machine was ever asked for.
    const auto path_limit = std::max(settings.take(letter == 'E' ? "M204 R" : "M204 P", mm_per_unit),
                                     letter == 'E' ? std::nullopt : settings.take("M204 T", mm_per_unit));
    if (path_limit > 0 && axis.acceleration) axis.acceleration = std::min(*axis.acceleration, *path_limit);
    if (letter >= 'E') note_corner_speed(fmt::format("M205 {}", letter), take("M205", mm_per_unit), draft);
  }
  if (draft.axes.empty()) return std::nullopt;
  draft.assumed.emplace_back("cartesian kinematics and no homing switches, which M503 does not describe");
  draft.assumed.emplace_back("max_acceleration, as the lower of M201 and M204");
  if (const auto length = draft.axes.contains('e') ? settings.take("M207 S", mm_per_unit) : std::nullopt) {
    draft.gcode.emplace_back("retract_length", yaml_number(*length));
    if (const auto speed = settings.take("M207 F", mm_per_unit / 60))
      draft.gcode.emplace_back("retract_speed", yaml_number(*speed));
  }
  settings.list_leftovers(draft);
  return draft;
}

}  // namespace marver::importing
