#pragma once

#include <optional>
#include <string>

namespace marver {

struct Pin {
  std::size_t board = 0;
  std::string name;          // as the board's dictionary has it
  bool is_inverted = false;  // on, or active, at the low level
  bool pulls_up = false;

  bool operator==(const Pin&) const = default;
};

enum class OutputRole { kNone, kSpindle, kSpindleReverse, kMist, kFlood, kFan };

struct Output {
  std::string name;
  bool is_analog = false;
  std::optional<int> number;
  OutputRole role = OutputRole::kNone;
  double max = 1;
  Pin pin;
  bool is_hazard = false;
  double pwm_cycle_s = 0;
};

}  // namespace marver
