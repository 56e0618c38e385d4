#include <fmt/core.h>

#include "engine/verify/random_job.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

// How far a mass on a spring still swings once the motion that drives it is over.
double ringing_mm(const std::string& motion, double frequency_hz) {
  constexpr double kStepS = 1e-5;
  const double rate = 2 * std::numbers::pi * frequency_hz;
  double place_mm = 0;
  double speed_mm_s = 0;
  Sampler sampler(Pose::Zero(), kStepS, [&](const Sample& sample) {
    speed_mm_s += kStepS * (rate * rate * (sample.joints[kX] - place_mm) - 2 * 0.05 * rate * speed_mm_s);
    place_mm += kStepS * speed_mm_s;
  });
  const Machine machine = example("printer", "motion: " + motion);
  const std::string job = "G1 X6 Y3 F6000\nG4 S";
  // Every case is judged at the same moment, so that none gains by ending later.
  plan_job(machine, *open_text("job", job + fmt::format("{:.6f}", 0.2 - duration_s(machine, job + "0"))), {},
           {.motion = {&sampler}});
  return std::hypot(place_mm - 6, speed_mm_s / rate);
}

TEST_CASE("Each shaper cancels a simulated resonance, and the later ones bear a wrong frequency",
          "[planner]") {
  const auto left = [](const std::string& shapers, double true_hz) {
    return ringing_mm("{input_shapers: [" + shapers + "]}", true_hz) / ringing_mm("{}", true_hz);
  };
  const auto shaper = [](const std::string& type, int hz = 40) {
    return fmt::format("{{type: {}, frequency: {}, damping: 0.05}}", type, hz);
  };
  REQUIRE(ringing_mm("{}", 40) > 0.005);
  CHECK(left(shaper("zv"), 40) < 0.01);
  CHECK(left(shaper("mzv"), 40) < 0.01);
  CHECK(left(shaper("ei"), 40) < 0.06);
  CHECK(left(shaper("mzv"), 46) < left(shaper("zv"), 46));
  CHECK(left(shaper("ei"), 46) < 0.06);
  for (const int hz : {40, 62}) CHECK(left(shaper("mzv") + "," + shaper("mzv", 62), hz) < 0.01);
}

TEST_CASE("Pressure advance evens out a lagging nozzle's bead, and leaves a retraction alone", "[planner]") {
  const auto worst_lag_mm = [](const std::string& motion) {
    const Run done =
        run(example("printer", "motion: " + motion), "M83\nG1 X40 E2 F1200\nG1 X100 E3 F6000\nG4 S0.5");
    double flowed_mm = 0;
    double worst_mm = 0;
    for (const Sample& sample : done.samples) {
      worst_mm = std::max(worst_mm, std::abs(flowed_mm - 0.05 * sample.joints[kX]));
      flowed_mm += (sample.joints[kE] - flowed_mm) * Run::kStepS / 0.05;
    }
    CHECK(done.plan.end_joints[kE] == 5);
    return worst_mm;
  };
  CHECK(worst_lag_mm("{}") > 0.24);
  CHECK(worst_lag_mm("{pressure_advance: 0.05}") < 0.02);

  const Run done =
      run(example("printer", "motion: {pressure_advance: 0.05}"), "M83\nG1 E-2 F2100\nG1 X9\nG1 E2");
  for (const Sample& sample : done.samples) REQUIRE(std::abs(sample.joints[kE] + 1) <= 1 + 1e-9);
}

TEST_CASE("Shaped motion comes to rest wherever the job asks for that", "[planner]") {
  const Machine machine = example(
      "printer", "motion: {pressure_advance: 0.04, input_shapers: [{frequency: 52}, {frequency: 38}]}");
  const auto nearest_to_corner_mm = [&](const std::string& before, const std::string& between) {
    double nearest_mm = kInfinity;
    Sampler sampler(Pose::Zero(), 1e-4, [&](const Sample& sample) {
      nearest_mm = std::min(nearest_mm, (tip_of(sample.joints) - Eigen::Vector3d(50, 0, 0)).norm());
    });
    plan_job(machine, *open_text("job", before + "\nG1 X50 E2 F6000\n" + between + "\nG1 Y50 E4"), {},
             {.motion = {&sampler}});
    return nearest_mm;
  };
  CHECK(nearest_to_corner_mm("", "") > 0.1);
  for (const char* between : {"M400", "G4 P10", "M0"}) CHECK(nearest_to_corner_mm("", between) < 1e-6);
  for (const char* mode : {"G61", "G61.1"}) CHECK(nearest_to_corner_mm(mode, "") < 1e-6);
  CHECK(duration_s(machine, "G0 X1\nG4 S2") - duration_s(machine, "G0 X1") == about(2));
}

TEST_CASE("Shaped motion keeps the joints' limits and travel, and ends exactly", "[planner]") {
  rc::prop("for random jobs and settings", [] {
    const std::string kinematics =
        "kinematics: {type: " + *rc::gen::element<std::string>("cartesian", "corexy") + "}\n";
    const Machine machine = example(
        "printer",
        kinematics +
            fmt::format("motion: {{pressure_advance: {}, input_shapers: [{{type: {}, frequency: {}}}{}]}}",
                        *rc::gen::element(0.0, 0.03, 0.5), *rc::gen::element<std::string>("zv", "mzv", "ei"),
                        *rc::gen::element(20, 55, 130),
                        *rc::gen::element<std::string>("", ", {frequency: 47}")));
    const auto gestures =
        *rc::gen::container<std::vector<std::uint64_t>>(2, rc::gen::arbitrary<std::uint64_t>());
    const std::string job = verify::join_lines(verify::random_job(machine, gestures));
    RC_PRE(refusal(machine, job).empty());
    const Run done = run(machine, job);
    RC_ASSERT(done.verdict.limit_use <= 1 + 1e-6);
    RC_ASSERT(done.verdict.step_error < 1.5);
    const Pose end = plan_job(example("printer", kinematics), *open_text("job", job), {}, {}).end_joints;
    RC_ASSERT((done.samples.back().joints == end).all());
    RC_ASSERT(std::ranges::all_of(done.on_part,
                                  [](const Pose& place) { return place.head<3>().minCoeff() > -1e-6; }));
  });
  CHECK_THROWS_WITH(example("glass-four-axis", "motion: {input_shapers: [{frequency: 9}]}"),
                    contains("rotary table"));
}

}  // namespace
}  // namespace marver::testing
