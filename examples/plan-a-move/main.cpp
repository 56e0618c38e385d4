// Plans one move on the machine file that is given, and prints its time and top speed.
#include <algorithm>
#include <iostream>
#include <marver/plan.hpp>
#include <utility>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: plan-a-move MACHINE.yaml\n";
    return 2;
  }
  double last_mm = 0;
  double top_mm_s = 0;
  marver::PlanRequest request{.machine_file = argv[1], .gcode = "G1 X100 F3000"};
  request.on_sample = [&](double /*time_s*/, std::span<const double> joints) {
    top_mm_s = std::max(top_mm_s, (joints[0] - std::exchange(last_mm, joints[0])) / request.sample_period_s);
  };
  try {
    const marver::PlanResult plan = marver::plan_gcode(request);
    std::cout << plan.joint_names[0] << " reaches " << plan.end_joints[0] << " at up to " << top_mm_s
              << " mm/s, in " << plan.duration_s << " s\n";
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
