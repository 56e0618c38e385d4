#pragma once

#include "engine/gcode/block.hpp"
#include "engine/gcode/context.hpp"

namespace marver::gcode {

// A line's X to C words, in millimetres and degrees.
struct AxisWords {
  SlotFlags given = SlotFlags::Constant(false);
  Pose value = Pose::Zero();
};

inline constexpr double kMmPerInch = 25.4;
inline constexpr std::uint32_t kAxisLetters = letter_bits("XYZABC");

inline char word_letter(int slot) {
  return upper(kSlotLetters[slot]);
}

// The position, and the units, modes and offsets that turn a job's numbers into places.
class Coordinates final : public SystemParameters {
 public:
  explicit Coordinates(Context& context);

  // With no offsets.
  [[nodiscard]] const Pose& position() const { return position_; }
  void move_to(const Pose& position) { position_ = position; }

  [[nodiscard]] double mm_per_unit() const { return mm_per_unit_; }
  [[nodiscard]] bool is_relative() const { return is_relative_; }
  [[nodiscard]] Pose offset() const { return work_[system_] + shift_ + tool_ + dropped_turns_; }
  // The position in the job's own coordinates and units.
  [[nodiscard]] double programmed(int slot) const;
  [[nodiscard]] int work_system() const { return system_; }
  [[nodiscard]] const Pose& work_offset(int system) const { return work_[system]; }
  [[nodiscard]] const Pose& shift() const { return shift_; }
  [[nodiscard]] const Pose& tool_offset() const { return tool_; }

  void end_program() {
    is_relative_ = false;
    system_ = 0;
  }
  // The work systems' offsets stay.
  void reset_modes() {
    mm_per_unit_ = 1;
    shift_ = tool_ = Pose::Zero();
  }

  AxisWords take_axis_words(Block& block) const;
  [[nodiscard]] Pose target(const AxisWords& words) const;
  // Takes whole turns off a rapid, on joints that allow it. The job's angles then count from the new turn.
  void shorten_rapid(Pose& end, const SlotFlags& absolute, bool in_machine_coordinates);

  // These carry out the block's code of one modal group.
  void set_units(const Block& block);
  void set_distance_mode(const Block& block);
  void select_work_system(const Block& block);
  void set_tool_length(Block& block);

  void set_tool_number(int tool) { tool_number_ = tool; }

  void set_offsets(Block& block);  // G10 L
  void set_shift(Block& block);    // G92 and its resets
  void clear_shift(const SlotFlags& slots) { shift_ = slots.select(0, shift_); }
  // The places of G28 and G30.
  Pose& stored_place(int g_tenths) { return stored_places_[g_tenths / 10 == 28 ? 0 : 1]; }
  [[nodiscard]] const Pose& stored_place(int g_tenths) const {
    return stored_places_[g_tenths / 10 == 28 ? 0 : 1];
  }

  [[nodiscard]] std::optional<double> read(const ParameterId& id) const override;
  bool write(const ParameterId& id, double value) override;

 private:
  static constexpr int kWorkSystems = 9;

  template <typename Self>
  static auto stored_parameter(Self& self, int number) -> decltype(&self.saved_shift_[0]);

  Context& context_;
  Pose position_;
  double mm_per_unit_ = 1;
  bool is_relative_ = false;
  int system_ = 0;
  int tool_number_ = 0;
  std::array<Pose, kWorkSystems> work_;
  Pose shift_ = Pose::Zero();
  Pose saved_shift_ = Pose::Zero();
  Pose tool_ = Pose::Zero();
  Pose dropped_turns_ = Pose::Zero();
  std::array<Pose, 2> stored_places_;
  std::map<int, Pose> tools_;
};

}  // namespace marver::gcode
