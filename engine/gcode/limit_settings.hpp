#pragma once

#include "engine/gcode/block.hpp"
#include "planner/move.hpp"

namespace marver::gcode {

// The limits that a job asks for with M201, M203 and M204. The planner keeps to the machine's as well.
class LimitSettings {
 public:
  void set_joint_accelerations(Block& block) { set_per_joint(block, joints_.acceleration); }
  void set_joint_velocities(Block& block) { set_per_joint(block, joints_.velocity); }
  void set_path_accelerations(Block& block);
  void set_tip_velocity(double mm_s);
  void set_tip_acceleration(double mm_s2);

  // Null until the job has set any.
  [[nodiscard]] const std::shared_ptr<const JobLimits>& for_move(bool tip_moves, bool extrudes) const {
    return extrudes ? (tip_moves ? printing_ : retracting_) : travelling_;
  }

  [[nodiscard]] const JobLimits& joints() const { return joints_; }
  void set_joints(const JobLimits& joints) {
    joints_ = joints;
    publish();
  }

 private:
  void set_per_joint(Block& block, Pose& limits);
  void publish();

  JobLimits joints_;
  double printing_mm_s2_ = kInfinity;
  double travelling_mm_s2_ = kInfinity;
  double retracting_mm_s2_ = kInfinity;
  std::shared_ptr<const JobLimits> printing_;
  std::shared_ptr<const JobLimits> travelling_;
  std::shared_ptr<const JobLimits> retracting_;
};

}  // namespace marver::gcode
