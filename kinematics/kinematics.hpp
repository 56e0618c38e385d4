#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "kinematics/pose.hpp"

namespace marver {

// Maps between the tip's place on the part and the joints. Rotary and extruder slots pass through.
class Kinematics {
 public:
  virtual ~Kinematics() = default;

  [[nodiscard]] virtual PoseJet to_joints(const PoseJet& part) const = 0;
  [[nodiscard]] virtual PoseJet to_part(const PoseJet& joints) const = 0;

  // True if straight lines map to straight lines everywhere.
  [[nodiscard]] virtual bool is_linear() const = 0;

  // True if the slot's travel bounds that coordinate on the part, false if it bounds the joint.
  [[nodiscard]] virtual bool travel_bounds_part(int slot) const { return is_linear() || slot > kZ; }

  [[nodiscard]] Pose joints_at(const Pose& part) const { return to_joints({.value = part}).value; }
  [[nodiscard]] Pose part_at(const Pose& joints) const { return to_part({.value = joints}).value; }
};

struct GeometryOptions {
  int table_axis = kZ;
};

// One kind of machine. Each file in geometries/ defines `Geometry <file name>_geometry()`.
struct Geometry {
  std::string_view name;
  std::string_view required_joints;
  bool has_table = false;
  std::shared_ptr<const Kinematics> (*make)(const GeometryOptions&) = nullptr;
};

std::span<const Geometry> geometries();

// Throws std::out_of_range for an unknown name.
const Geometry& geometry_named(std::string_view name);

}  // namespace marver
