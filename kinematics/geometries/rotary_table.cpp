#include <cmath>
#include <complex>

#include "kinematics/kinematics.hpp"

namespace marver {
namespace {

// Joint a turns the part, right-handed about an axis through the joint origin.
class RotaryTable final : public Kinematics {
 public:
  explicit RotaryTable(int axis) : u_((axis + 1) % 3), v_((axis + 2) % 3) {}

  [[nodiscard]] PoseJet to_joints(const PoseJet& part) const override { return turn(part, kRadPerDeg); }
  [[nodiscard]] PoseJet to_part(const PoseJet& joints) const override { return turn(joints, -kRadPerDeg); }
  [[nodiscard]] bool is_linear() const override { return false; }
  [[nodiscard]] bool travel_bounds_part(int slot) const override { return slot != u_ && slot != v_; }

 private:
  using Complex = std::complex<double>;

  [[nodiscard]] PoseJet turn(PoseJet jet, double rad_per_deg) const {
    // Whole turns go first, so that a table that has turned for a week keeps its precision.
    const Complex rotation = std::polar(1.0, std::remainder(jet.value[kA], 360) * rad_per_deg);
    const Complex spin(0, jet.first[kA] * rad_per_deg);
    const Complex spin_rate(0, jet.second[kA] * rad_per_deg);
    const Complex value = get(jet.value);
    const Complex first = get(jet.first);
    set(jet.second, rotation * (get(jet.second) + 2.0 * spin * first + (spin_rate + spin * spin) * value));
    set(jet.first, rotation * (first + spin * value));
    set(jet.value, rotation * value);
    return jet;
  }

  [[nodiscard]] Complex get(const Pose& pose) const { return {pose[u_], pose[v_]}; }
  void set(Pose& pose, Complex point) const {
    pose[u_] = point.real();
    pose[v_] = point.imag();
  }

  int u_;
  int v_;
};

}  // namespace

Geometry rotary_table_geometry() {
  return {.name = "rotary_table",
          .required_joints = "xyza",
          .has_table = true,
          .make = [](const GeometryOptions& options) -> std::shared_ptr<const Kinematics> {
            return std::make_shared<RotaryTable>(options.table_axis);
          }};
}

}  // namespace marver
