#pragma once

#include <Eigen/Core>
#include <numbers>
#include <string_view>

namespace marver {

// Every machine uses the same slots. Those it has no joint for stay at zero.
enum Slot : int { kX, kY, kZ, kA, kB, kC, kE, kSlotCount };
inline constexpr std::string_view kSlotLetters = "xyzabce";

// x, y, z and e in millimetres; a, b and c in degrees.
using Pose = Eigen::Array<double, kSlotCount, 1>;

using SlotFlags = Eigen::Array<bool, kSlotCount, 1>;

inline constexpr double kRadPerDeg = std::numbers::pi / 180;

// A point of a curve, with its first two derivatives by the curve's parameter.
struct PoseJet {
  Pose value = Pose::Zero();
  Pose first = Pose::Zero();
  Pose second = Pose::Zero();
};

inline Eigen::Vector3d tip_of(const Pose& pose) {
  return pose.head<3>();
}
inline Eigen::Vector3d rotary_of(const Pose& pose) {
  return pose.segment<3>(kA);
}
inline constexpr bool is_rotary(int slot) {
  return slot >= kA && slot <= kC;
}

}  // namespace marver
