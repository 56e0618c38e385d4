// The `$$` dumps of TinyG and Grbl. Their speeds are in units a minute.
#include <fmt/core.h>

#include <cmath>

#include "engine/import/draft.hpp"
#include "engine/text/unicode.hpp"

namespace marver::importing {
namespace {

constexpr std::string_view kCncAxes = "xyzabc";
constexpr double kPerMinute = 1.0 / 60;

Keys homing_keys(bool toward_max, double speed, const DraftAxis& axis, std::optional<double> slow_speed,
                 std::optional<double> back_off) {
  Keys keys{{"toward", toward_max ? "max" : "min"},
            {"speed", yaml_number(std::min(speed, axis.velocity.value_or(speed)))}};
  if (slow_speed > 0) keys.emplace_back("slow_speed", yaml_number(*slow_speed));
  if (back_off > 0) keys.emplace_back("back_off", yaml_number(*back_off));
  return keys;
}

void read_tinyg_axis(char name, double unit, Settings& settings, DraftAxis& axis, Draft& draft) {
  const auto take = [&](const char* key, double scale = 1) {
    return settings.take(name + std::string(key), unit * scale);
  };
  if (settings.take(name + std::string("am")) == 3)
    draft.left_out.push_back(fmt::format("radius mode on {}: jobs must give it in degrees", name));
  axis.velocity = take("vm", kPerMinute);
  if (const auto feed = take("fr", kPerMinute); feed && feed < axis.velocity)
    draft.left_out.push_back(
        fmt::format("{}fr: feeds were held to {:g} a second, and now only to max_velocity", name, *feed));
  axis.jerk = take("jm", 1e6 * kPerMinute * kPerMinute * kPerMinute);
  // TinyG limits only jerk, so its acceleration peaks in the middle of a ramp from rest to top speed.
  if (axis.velocity > 0 && axis.jerk > 0)
    axis.acceleration = std::round(std::sqrt(*axis.velocity * *axis.jerk) * 100) / 100;
  axis.min = take("tn");
  axis.max = take("tm");
  const auto homes = [&](const char* key) {
    return std::fmod(settings.take(name + std::string(key)).value_or(0), 2) == 1;
  };
  const bool at_min = homes("sn");
  const bool at_max = homes("sx");
  const std::optional<double> speed = take("sv", kPerMinute);
  if ((at_min || at_max) && speed > 0)
    axis.homing = homing_keys(!at_min, *speed, axis, take("lv", kPerMinute), take("lb"));
}

}  // namespace

std::optional<Draft> read_tinyg(const SettingsText& text) {
  static const std::regex row(
      R"(\[(\w{2,4})\] +(.*?[a-zA-Z]) *(-?\d[\d.,]*)(?: +(in|mm|deg|\[|Sec|ms).*)? *$)");
  Settings settings;
  double mm_per_unit = 1;
  for (std::size_t i = 0; i < text.lines.size(); ++i) {
    std::smatch match;
    if (!std::regex_search(text.lines[i], match, row) || match[1] == "id") continue;
    settings.add(to_lower(match[1].str()), match[3], match[2], {text.name, static_cast<std::int64_t>(i) + 1});
    if (match[4] == "in") mm_per_unit = 25.4;
  }
  if (settings.empty()) return std::nullopt;
  Draft draft{.dialect = "rs274"};
  for (int motor = 1; motor <= 6; ++motor) {
    const auto take = [&](const char* key) { return settings.take(std::to_string(motor) + key); };
    const std::optional<double> index = take("ma");
    if (!index || *index < 0 || *index > 5) continue;
    const char name = kCncAxes[static_cast<std::size_t>(*index)];
    if (settings.take(name + std::string("am")) == 0) continue;
    DraftAxis& axis = draft.axes[name];
    const std::optional<double> angle = take("sa");
    const std::optional<double> travel = take("tr");
    const std::optional<double> microsteps = take("mi");
    if (angle > 0 && travel > 0 && microsteps > 0) {
      const double steps = 360 / *angle * *microsteps / (*travel * (name >= 'x' ? mm_per_unit : 1));
      if (axis.steps && std::abs(steps / *axis.steps - 1) > 1e-6)
        throw InputError(
            {text.name},
            fmt::format("the motors of axis {} differ in their steps, and marver gives them the same", name));
      axis.steps = steps;
    }
    axis.motors.push_back(
        {{"name", fmt::format("m{}", motor)}, {"reversed", take("po") == 1 ? "true" : "false"}});
  }
  for (auto& [name, axis] : draft.axes)
    read_tinyg_axis(name, name >= 'x' ? mm_per_unit : 1, settings, axis, draft);
  draft.assumed.emplace_back("max_acceleration, as the peak that TinyG's jerk gives from rest to top speed");
  settings.list_leftovers(draft);
  return draft;
}

std::optional<Draft> read_grbl(const SettingsText& text) {
  static const std::regex row(R"(\$(\d+) *= *([^ (;]+) *(.*))");
  Settings settings;
  for (std::size_t i = 0; i < text.lines.size(); ++i) {
    if (std::smatch match; std::regex_search(text.lines[i], match, row))
      settings.add("$" + match[1].str(), match[2], match[3], {text.name, static_cast<std::int64_t>(i) + 1});
  }
  if (settings.empty()) return std::nullopt;
  Draft draft{.dialect = "rs274"};
  const auto take = [&](std::size_t number, double scale = 1) {
    return settings.take("$" + std::to_string(number), scale);
  };
  const auto has_bit = [&](std::size_t number, std::size_t bit) {
    return (std::llround(take(number).value_or(0)) >> bit & 1) != 0;
  };
  for (std::size_t index = 0; index < kCncAxes.size(); ++index) {
    const std::optional<double> steps = take(100 + index);
    if (!steps) continue;
    DraftAxis& axis = draft.axes[kCncAxes[index]] = {steps, take(110 + index, kPerMinute), take(120 + index)};
    // Grbl's machine coordinates are all negative.
    if (const auto travel = take(130 + index); index < 3 && travel > 0)
      std::tie(axis.min, axis.max) = std::pair(-*travel, 0.0);
    if (has_bit(3, index)) axis.motors.push_back({{"reversed", "true"}});
    if (index >= 3 || take(22) != 1 || !(take(25) > 0)) continue;
    axis.homing =
        homing_keys(!has_bit(23, index), *take(25, kPerMinute), axis, take(24, kPerMinute), take(27));
    axis.homing.emplace_back("order", index == 2 ? "1" : "2");
  }
  if (const auto top = take(30); top > 0)
    draft.named["outputs"].push_back(
        {"spindle", {{"type", "analog"}, {"role", "spindle"}, {"max", yaml_number(*top)}}});
  settings.list_leftovers(draft);
  return draft;
}

}  // namespace marver::importing
