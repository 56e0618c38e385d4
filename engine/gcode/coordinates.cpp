#include "engine/gcode/coordinates.hpp"

#include <fmt/core.h>

namespace marver::gcode {
namespace {

// Where RS274/NGC keeps the X value of each; the other axes follow.
constexpr int kG28Parameter = 5161;
constexpr int kG30Parameter = 5181;
constexpr int kShiftParameter = 5211;
constexpr int kSystemNumberParameter = 5220;
constexpr int kWorkParameter = 5221;
constexpr int kParametersPerSystem = 20;
constexpr int kToolParameter = 5401;
constexpr int kPositionParameter = 5420;

bool is_axis_parameter(int number, int first) {
  return number >= first && number < first + kE;
}

}  // namespace

Coordinates::Coordinates(Context& context)
    : context_(context),
      position_(context.machine().motion.start()),
      stored_places_{context.machine().motion.home(), context.machine().motion.home()},
      tools_(context.machine().tool_offsets) {
  work_.fill(Pose::Zero());
}

AxisWords Coordinates::take_axis_words(Block& block) const {
  const MotionModel& motion = context_.machine().motion;
  AxisWords words;
  for (int slot = 0; slot < kE && block.has_any(kAxisLetters); ++slot) {
    const std::optional<double> value = block.take(word_letter(slot));
    if (!value) continue;
    if (!motion.present[slot]) {
      // Posts write a zero for axes that they do not use.
      if (*value == 0) continue;
      throw LineError(fmt::format("the machine has no {} axis", word_letter(slot)));
    }
    if (slot == kA && motion.tangent) {
      throw LineError(
          "the table follows the bead's heading, so a job cannot give A; set 'rotation: programmed' to use A "
          "words");
    }
    words.given[slot] = true;
    words.value[slot] = *value * (is_rotary(slot) ? 1 : mm_per_unit_);
  }
  return words;
}

Pose Coordinates::target(const AxisWords& words) const {
  return words.given.select(words.value + (is_relative_ ? position_ : offset()), position_);
}

void Coordinates::shorten_rapid(Pose& end, const SlotFlags& absolute, bool in_machine_coordinates) {
  for (int slot = kA; slot <= kC; ++slot) {
    if (!absolute[slot] || !context_.machine().motion.rapids_take_shortest_way[slot]) continue;
    const double dropped = 360 * std::round((position_[slot] - end[slot]) / 360);
    end[slot] += dropped;
    dropped_turns_[slot] = dropped + (in_machine_coordinates ? 0 : dropped_turns_[slot]);
  }
}

void Coordinates::set_units(const Block& block) {
  if (block.g(kUnits) != kNoCode) mm_per_unit_ = block.g(kUnits) == 200 ? kMmPerInch : 1;
}

void Coordinates::set_distance_mode(const Block& block) {
  if (block.g(kDistance) != kNoCode) is_relative_ = block.g(kDistance) == 910;
}

void Coordinates::select_work_system(const Block& block) {
  const int code = block.g(kWorkSystem);
  if (code != kNoCode) system_ = (code - 540) / 10 + code % 10;
}

void Coordinates::set_tool_length(Block& block) {
  const int code = block.g(kToolLength);
  if (code == 490) tool_.setZero();
  if (code == 431) {
    const AxisWords words = take_axis_words(block);
    tool_ = words.given.select(words.value, tool_);
  }
  if (code != 430 && code != 432) return;
  const int tool = to_integer(block.take('H').value_or(tool_number_), "H");
  if (code == 430) tool_.setZero();
  if (const auto found = tools_.find(tool); found != tools_.end()) {
    tool_ += found->second;
  } else if (tool != 0) {
    context_.warn_once(fmt::format("tool {}", tool),
                       "is not under 'tools' in the machine file, so its offset is taken as zero");
  }
}

void Coordinates::set_offsets(Block& block) {
  const int kind = to_integer(block.need('L', "G10"), "L");
  const int index = to_integer(block.need('P', "G10 L"), "P");
  const AxisWords words = take_axis_words(block);
  if (kind == 1) {
    if (index < 1 || index > 999'999) throw LineError("G10 L1 needs a tool number from P1 to P999999");
    block.take('R');  // only cutter compensation would need the radius
    Pose& tool = tools_.try_emplace(index, Pose::Zero()).first->second;
    tool = words.given.select(words.value, tool);
    return;
  }
  if (kind != 2 && kind != 20)
    throw LineError(fmt::format("G10 L{} is not supported; L1, L2 and L20 are", kind));
  if (index < 0 || index > kWorkSystems)
    throw LineError("G10 needs a work system from P1 to P9, or P0 for the current one");
  if (block.take('R').value_or(0) != 0) throw LineError("G10 R (rotation of a work system) is not supported");
  Pose& work = work_[index == 0 ? system_ : index - 1];
  work = words.given.select(
      kind == 2 ? words.value : Pose(position_ - shift_ - tool_ - dropped_turns_ - words.value), work);
}

void Coordinates::set_shift(Block& block) {
  const int code = block.g(kNonModal);
  if (code == 920) {
    const AxisWords words = take_axis_words(block);
    if (!words.given.any()) return;
    shift_ = words.given.select(position_ - work_[system_] - tool_ - dropped_turns_ - words.value, shift_);
    saved_shift_ = shift_;
    return;
  }
  if (code == 921) saved_shift_.setZero();
  shift_ = code == 923 ? saved_shift_ : Pose::Zero();
}

template <typename Self>
auto Coordinates::stored_parameter(Self& self, int number) -> decltype(&self.saved_shift_[0]) {
  if (is_axis_parameter(number, kG28Parameter)) return &self.stored_places_[0][number - kG28Parameter];
  if (is_axis_parameter(number, kG30Parameter)) return &self.stored_places_[1][number - kG30Parameter];
  if (is_axis_parameter(number, kShiftParameter)) return &self.saved_shift_[number - kShiftParameter];
  const int system = (number - kWorkParameter) / kParametersPerSystem;
  const int first = kWorkParameter + system * kParametersPerSystem;
  const bool is_work = number >= kWorkParameter && system < kWorkSystems && is_axis_parameter(number, first);
  return is_work ? &self.work_[system][number - first] : nullptr;
}

double Coordinates::programmed(int slot) const {
  return (position_ - offset())[slot] / (is_rotary(slot) ? 1 : mm_per_unit_);
}

std::optional<double> Coordinates::read(const ParameterId& id) const {
  if (const int* number = std::get_if<int>(&id)) {
    if (*number < kG28Parameter) return std::nullopt;
    if (const double* stored = stored_parameter(*this, *number)) return *stored;
    if (*number == kToolParameter - 1) return tool_number_;
    if (*number == kShiftParameter - 1) return shift_.isZero(0) ? 0 : 1;
    if (*number == kSystemNumberParameter) return system_ + 1;
    if (is_axis_parameter(*number, kToolParameter)) return tool_[*number - kToolParameter];
    if (is_axis_parameter(*number, kPositionParameter)) return programmed(*number - kPositionParameter);
    return std::nullopt;
  }
  const auto& name = std::get<std::string>(id);
  if (name[0] != '_') return std::nullopt;
  if (const std::size_t slot = kSlotLetters.find(name[1]); name.size() == 2 && slot < kE)
    return programmed(static_cast<int>(slot));
  if (name == "_metric" || name == "_imperial") return (mm_per_unit_ == 1) == (name == "_metric") ? 1 : 0;
  if (name == "_incremental" || name == "_absolute") return is_relative_ == (name == "_incremental") ? 1 : 0;
  return std::nullopt;
}

bool Coordinates::write(const ParameterId& id, double value) {
  const int* number = std::get_if<int>(&id);
  double* stored = number != nullptr ? stored_parameter(*this, *number) : nullptr;
  if (stored == nullptr) return false;
  const auto slot = (*number - 1) % 10;
  const MotionModel& motion = context_.machine().motion;
  if (value != 0 && (!motion.present[slot] || (slot == kA && motion.tangent))) {
    throw LineError(fmt::format("{} belongs to the {} axis, which jobs cannot move on this machine",
                                parameter_text(id), word_letter(slot)));
  }
  if (std::abs(value) > kMostMagnitude)
    throw LineError(fmt::format("{} can be at most {:g}", parameter_text(id), kMostMagnitude));
  *stored = value;
  return true;
}

}  // namespace marver::gcode
