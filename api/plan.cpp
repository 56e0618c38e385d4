#include "marver/plan.hpp"

#include <fmt/core.h>

#include "engine/config/machine_loader.hpp"
#include "engine/job.hpp"
#include "engine/sampler.hpp"

namespace marver {

PlanResult plan_gcode(const PlanRequest& request) {
  if (!(request.sample_period_s >= 1e-6))
    throw std::runtime_error("sample_period_s must be at least a microsecond");
  const Machine machine = load_machine(*open_file(request.machine_file));
  PlanResult result;
  for (const Joint& joint : machine.joints) result.joint_names.push_back(joint.name);
  std::vector<double> joints(machine.joints.size());
  const auto in_order = [&](const Pose& pose) -> const std::vector<double>& {
    std::ranges::transform(machine.joints, joints.begin(),
                           [&](const Joint& joint) { return pose[joint.slot]; });
    return joints;
  };
  Sampler sampler(machine.motion.home_joints(), request.sample_period_s,
                  [&](const Sample& sample) { request.on_sample(sample.time_s, in_order(sample.joints)); });
  PlanListeners listeners;
  if (request.on_sample) listeners.motion.push_back(&sampler);
  const auto warn = [&](std::int64_t line, const std::string& text) {
    result.warnings.push_back(fmt::format("gcode:{}: {}", line, text));
  };
  const PlanSummary plan =
      plan_job(machine, *open_text("gcode", request.gcode), {.on_warning = warn}, listeners);
  result.duration_s = plan.duration_s;
  result.end_joints = in_order(plan.end_joints);
  return result;
}

}  // namespace marver
