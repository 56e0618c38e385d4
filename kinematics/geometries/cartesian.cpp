#include "kinematics/kinematics.hpp"

namespace marver {
namespace {

class Cartesian final : public Kinematics {
 public:
  [[nodiscard]] PoseJet to_joints(const PoseJet& part) const override { return part; }
  [[nodiscard]] PoseJet to_part(const PoseJet& joints) const override { return joints; }
  [[nodiscard]] bool is_linear() const override { return true; }
};

}  // namespace

Geometry cartesian_geometry() {
  return {.name = "cartesian",
          .required_joints = "",
          .make = [](const GeometryOptions&) -> std::shared_ptr<const Kinematics> {
            return std::make_shared<Cartesian>();
          }};
}

}  // namespace marver
