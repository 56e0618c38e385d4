#include "engine/config/schema.hpp"

#include "planner/motion_model.hpp"

namespace marver {
namespace {

using Type = Option::Type;
using std::string;

constexpr double kHuge = 1e9;

Option number(string key, double min, double max, string unit, string help) {
  return {.key = std::move(key),
          .type = Type::kNumber,
          .help = std::move(help),
          .unit = std::move(unit),
          .min = min,
          .max = max};
}
Option integer(string key, double min, double max, string help) {
  return {.key = std::move(key), .type = Type::kInteger, .help = std::move(help), .min = min, .max = max};
}
Option flag(string key, string help) {
  return {.key = std::move(key), .type = Type::kFlag, .help = std::move(help)};
}
Option text(string key, string help) {
  return {.key = std::move(key), .type = Type::kText, .help = std::move(help)};
}
Option choice(string key, std::vector<string> choices, string help) {
  return {
      .key = std::move(key), .type = Type::kChoice, .help = std::move(help), .choices = std::move(choices)};
}
Option section(string key, string help, std::vector<Option> children) {
  return {.key = std::move(key),
          .type = Type::kSection,
          .help = std::move(help),
          .children = std::move(children)};
}
Option list(string key, string help, Option item) {
  return {.key = std::move(key), .type = Type::kList, .help = std::move(help), .children = {std::move(item)}};
}
Option named(string key, string help, Option value, string pattern = "^[A-Za-z][A-Za-z0-9_]*$",
             string rule = "letters, digits and underscores, starting with a letter") {
  return {.key = std::move(key),
          .type = Type::kNamed,
          .help = std::move(help),
          .name_pattern = std::move(pattern),
          .name_rule = std::move(rule),
          .children = {std::move(value)}};
}
Option required(Option option) {
  option.is_required = true;
  return option;
}
Option preset(string fallback, Option option) {
  option.fallback = std::move(fallback);
  return option;
}

Option kinematics() {
  std::vector<string> types;
  for (const Geometry& geometry : geometries()) types.emplace_back(geometry.name);
  return required(section(
      "kinematics", "How the joints move the tip over the part.",
      {
          required(choice("type", types, "The machine's geometry.")),
          choice("axis", {"x", "y", "z"}, "The axis that a rotary table turns about. A table needs it."),
          choice("job_frame", {"part", "machine"},
                 "Whether a job gives points on the part, or joint positions. A table needs it."),
          choice("rotation", {"tangent", "programmed"},
                 "Whether the table follows the bead's heading, or the job's A words. A table needs it."),
          preset("0", number("heading", -360, 360, "degrees",
                             "With tangent rotation, the direction in which the bead is laid: right-handed "
                             "about the table's axis from +X, or from +Y if the table turns about X.")),
          preset("0.1", number("orientation_tolerance", 0.01, 45, "degrees",
                               "How far rotary joints may leave their ideal angle.")),
      }));
}

Option motion() {
  return section(
      "motion", "How closely the planner follows a job.",
      {
          preset("0.02", number("path_tolerance", kFinestToleranceMm, 100, "mm",
                                "How far the tip's path on the part and the programmed path may lie from "
                                "each other. `G64 P` overrides it.")),
          preset("0.02", number("extrusion_tolerance", 0.001, 10, "mm",
                                "How far the extruder may lead or lag its programmed place along the path.")),
      });
}

Option axes() {
  const Option motor = section("", "",
                               {
                                   text("name", "A label for messages."),
                                   preset("false", flag("reversed", "The motor turns the other way.")),
                               });
  return required(named(
      "axes",
      "The joints, in the order of the trace's columns: x, y and z, the rotary joints a, b and c, and one "
      "extruder of any other name. A unit is a millimetre, or a degree on a rotary joint.",
      section("", "",
              {
                  flag("rotary", "True on a, b and c, and on no other joint."),
                  preset("false", flag("extruder", "The joint follows the job's E words along the path.")),
                  number("min", -kHuge, kHuge, "units", "The lower end of the travel. x, y and z need it."),
                  number("max", -kHuge, kHuge, "units", "The upper end of the travel. x, y and z need it."),
                  required(number("steps_per_unit", 0.001, 1e6, "", "Step pulses for one unit.")),
                  required(number("max_velocity", 0.001, 1e6, "units/s", "The joint's top speed.")),
                  required(number("max_acceleration", 0.001, kHuge, "units/s^2",
                                  "The joint's greatest acceleration.")),
                  required(number("max_jerk", 0.001, 1e12, "units/s^3",
                                  "The greatest rate of change of its acceleration. This is true jerk, not "
                                  "the corner speed that Marlin calls so.")),
                  preset("false", flag("shortest_rapids",
                                       "On an endless rotary joint, an absolute rapid drops whole turns.")),
                  preset("0", number("follow_ratio", 0, 1000, "",
                                     "On an extruder, the length fed for each millimetre that the tip covers "
                                     "on a feed move without an E word.")),
                  list("motors", "The motors that drive this joint together. Without a list there is one.",
                       motor),
              })));
}

Option job_reading() {
  return section("gcode", "How jobs are read.",
                 {
                     preset("auto", choice("dialect", {"auto", "rs274", "reprap"},
                                           "Which meaning holds where the dialects disagree.")),
                     number("retract_length", 0, 100, "mm",
                            "How far `G10` draws the extruder back, until a job sets it with `M207`."),
                     preset("25", number("retract_speed", 0.001, 1e4, "mm/s",
                                         "The extruder's speed for `G10` and `G11`.")),
                 });
}

Option tools() {
  std::vector<Option> offsets;
  for (const char letter : kSlotLetters.substr(0, kE)) {
    offsets.push_back(
        preset("0", number(string(1, letter), -1e6, 1e6, "units", "The tool's offset on this axis.")));
  }
  return named("tools", "Tool offsets for `G43`, by tool number.", section("", "", offsets),
               "^[1-9][0-9]{0,5}$", "a tool number from 1 to 999999");
}

Option outputs() {
  return named(
      "outputs", "Things that a job switches or sets, by name.",
      section("", "",
              {
                  preset("digital", choice("type", {"digital", "analog"},
                                           "Whether it is only on or off, or has a level.")),
                  integer("number", 0, 255,
                          "What a job calls it: P of `M62` to `M65` and `M42`, or E of `M67` and `M68`."),
                  choice("role", {"spindle", "spindle_reverse", "mist", "flood", "fan"},
                         "Ties it to `M3` to `M5`, `M7` to `M9`, or `M106` and `M107`. Fans count from P0 in "
                         "the order of this file."),
                  preset("1", number("max", 0.001, kHuge, "",
                                     "An analog output's full level, in the units of the job's S or Q.")),
              }));
}

Option macros() {
  return named(
      "macros",
      "Named commands, called as `NAME KEY=value`. A macro may also stand in for a code that marver lacks, "
      "such as `G29`.",
      section("", "",
              {
                  text("description", "What it is for."),
                  named("parameters", "The keys that a call may give. The macro reads each as `#<key>`.",
                        number("", -kHuge, kHuge, "", "The value if a call leaves the key out.")),
                  required(text("gcode", "The lines to run.")),
              }),
      "^([A-Za-z][A-Za-z_][A-Za-z0-9_]*|[GMgm][1-9][0-9]*)$",
      "letters, digits and underscores, starting with two that are not digits, or a G or M code");
}

}  // namespace

const Option& machine_schema() {
  static const Option schema =
      section("", "A marver machine file.",
              {
                  preset("1", integer("format", 1, kMachineFileFormat, "The version of this file format.")),
                  Option{.key = "include",
                         .type = Type::kFiles,
                         .help = "Files to read first, relative to this one. Later files and this one "
                                 "override them, key by key."},
                  text("name", "The machine's name in summaries and reports."),
                  kinematics(),
                  motion(),
                  axes(),
                  job_reading(),
                  tools(),
                  outputs(),
                  macros(),
              });
  return schema;
}

}  // namespace marver
