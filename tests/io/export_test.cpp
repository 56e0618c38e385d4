#include <fmt/core.h>

#include <sstream>

#include "engine/demo_job.hpp"
#include "engine/gcode_exporter.hpp"
#include "engine/verify/reference_path.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

std::string exported(const Machine& machine, const std::string& job, double tolerance_mm) {
  std::ostringstream text;
  GcodeExporter exporter(machine, tolerance_mm, text);
  plan_job(machine, *open_text("job", job), {},
           {.moves = &exporter,
            .motion = {&exporter},
            .on_output = [&](double time_s, const OutputChange& change) {
              exporter.change_output(time_s, change);
            }});
  return text.str();
}

TEST_CASE("A controller that follows the export is within the chord tolerance of the plan at every moment",
          "[io]") {
  const double tolerance_mm = GENERATE(0.002, 0.05);
  const Machine machine = example("glass-four-axis");
  const std::string job = helix_gcode(LobedProfile(80, 15, 8), {.feed_mm_s = 15}) + "G4 S0.3\nG0 Z20\n";
  const Run plan = run(machine, job);
  const Reading reading = interpret(roomy(), exported(machine, job, tolerance_mm));
  CHECK(reading.warnings.empty());

  Pose start = Pose::Zero();
  double start_s = 0;
  double worst_mm = 0;
  std::size_t sample = 0;
  for (const Move& move : reading.moves) {
    for (; sample < plan.samples.size() && plan.samples[sample].time_s < start_s + move.duration_s;
         ++sample) {
      const Pose joints =
          start + (move.end - start) * (plan.samples[sample].time_s - start_s) / move.duration_s;
      worst_mm = std::max(worst_mm, tip_of(verify::on_part(machine, joints) - plan.on_part[sample]).norm());
    }
    start = move.end;
    start_s += move.duration_s;
  }
  CHECK(worst_mm <= tolerance_mm);
  CHECK(worst_mm > tolerance_mm / 10);
  CHECK(start_s == about(plan.plan.duration_s, 0.002));
  CHECK((start - plan.plan.end_joints).abs().maxCoeff() < 1e-4);
}

TEST_CASE("The export of shaped motion pauses where the job does", "[io]") {
  const Machine machine = example("printer", "motion: {input_shapers: [{frequency: 40}]}");
  const std::vector<Move> moves =
      interpret(roomy(), exported(machine, "G1 X50 F6000\nM0\nG1 Y50", 0.01)).moves;
  const auto pause = std::ranges::find_if(moves, [](const Move& move) { return move.pause.has_value(); });
  REQUIRE(pause != moves.end());
  CHECK(tip_of(pause->end) == Eigen::Vector3d(50, 0, 0));
}

TEST_CASE("The export keeps outputs at their places", "[io]") {
  const Machine machine = example("mill");
  const Reading reading =
      interpret(machine, exported(machine, "M4 S900 M8\nG1 X10 F600\nM62 P0\nG1 X20\nM65 P0\nM2", 0.01));
  std::string changes;
  for (const OutputChange& change : reading.changes) {
    const auto before = static_cast<std::size_t>(change.source.sequence - 2);
    changes += fmt::format("{}={:g}@{:.1f} ", machine.outputs[change.output].name, change.level,
                           reading.moves.at(before).end[kX]);
  }
  CHECK(changes ==
        "reverse=1@0.0 spindle=900@0.0 coolant=1@0.0 clamp=1@10.0 clamp=0@20.0 spindle=0@20.0 reverse=0@20.0 "
        "coolant=0@20.0 ");
}

TEST_CASE("The export keeps pauses and tool changes, exactly where the motion rests", "[io]") {
  const std::string text = exported(example("mill"), "M3 S100\nG1 X1 F100\nM5\nM0\nM3\nG1 X2\nT1 M6", 0.01);
  const std::size_t pause = text.find("M5\nM0\nM3 S100");
  REQUIRE(pause != std::string::npos);
  CHECK_THAT(text.substr(text.rfind("G1 X", pause), 12), contains("X1.0000"));
  CHECK_THAT(text, contains("T1 M6\nG94\nM2"));
}

TEST_CASE("The export of a CoreXY machine gives X and Y, not belts", "[io]") {
  const Machine machine = example("printer", "kinematics: {type: corexy}");
  const Pose end = interpret(roomy(), exported(machine, "G1 X10 Y4 E2 F600", 0.01)).end();
  CHECK(std::tuple(end[kX], end[kY], end[kE]) == std::tuple(10.0, 4.0, 2.0));
}

}  // namespace
}  // namespace marver::testing
