#pragma once

#include <map>
#include <string>
#include <vector>

#include "planner/motion_model.hpp"

namespace marver {

struct Motor {
  std::string name;
  bool is_reversed = false;
};

struct Joint {
  std::string name;
  int slot = kX;
  double steps_per_unit = 0;
  std::vector<Motor> motors;
};

enum class OutputRole { kNone, kSpindle, kSpindleReverse, kMist, kFlood, kFan };

struct Output {
  std::string name;
  bool is_analog = false;
  std::optional<int> number;
  OutputRole role = OutputRole::kNone;
  double max = 1;
};

struct Macro {
  std::map<std::string, double> defaults;  // by lower-case key
  std::vector<std::string> lines;
};

enum class Dialect { kAuto, kRs274, kRepRap };

// A machine file, checked.
struct Machine {
  std::string name;
  std::string geometry;
  MotionModel motion;
  bool has_table = false;
  int table_axis = kZ;
  std::vector<Joint> joints;  // in the file's order
  double follow_ratio = 0;

  Dialect dialect = Dialect::kAuto;
  std::optional<double> retract_length_mm;
  double retract_speed_mm_s = 0;
  std::map<int, Pose> tool_offsets;
  std::vector<Output> outputs;
  std::map<std::string, Macro> macros;  // by upper-case name

  [[nodiscard]] const Joint& joint_in(int slot) const {
    return *std::find_if(joints.begin(), joints.end(),
                         [&](const Joint& joint) { return joint.slot == slot; });
  }
};

}  // namespace marver
