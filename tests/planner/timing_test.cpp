#include <fmt/core.h>

#include "planner/cube_root.hpp"
#include "planner/planner.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

TEST_CASE("A lone move takes the time-optimal S-curve", "[planner]") {
  // Acceleration 1000 and jerk 20000.
  CHECK(duration_s(roomy(), "G1 X100 F6000") == about(100.0 / 100 + 100.0 / 1000 + 1000.0 / 20000, 1e-6));
  CHECK(duration_s(roomy(), "G0 X400") == about(400.0 / 200 + 200.0 / 1000 + 1000.0 / 20000, 1e-6));
  CHECK(duration_s(roomy(), "G0 X1") == about(4 * std::cbrt(1.0 / (2 * 20000)), 1e-6));
  CHECK(duration_s(roomy(), "G1 A90 F5400") == about(1 + 90.0 / 1800 + 1800.0 / 36000, 1e-6));
  CHECK(duration_s(roomy(), "G4 S2.5") == 2.5);
  CHECK(duration_s(roomy(), "") == 0);
}

TEST_CASE("A move in a thousand pieces takes the time of the whole", "[planner]") {
  struct Case {
    Machine machine;
    std::string start;
    std::array<double, 4> from;
    std::array<double, 4> to;
    bool has_a;
  };
  const Case test =
      GENERATE(Case{roomy(), "", {}, {83.1, 47.7, 9.3, 0}, false},
               Case{roomy(), "", {}, {83.1, 47.7, 9.3, 733.7}, true},
               Case{roomy(), "", {}, {0, 0, 0, 333.3}, true}, Case{roomy(), "", {}, {3.7, 1.1, 0, 0}, false},
               Case{example("mandrel"), "G0 X20 Z20\n", {20, 0, 20, 0}, {91, 0, 37, 1111}, true},
               Case{example("glass-four-axis"), "", {}, {83.1, 47.7, 9.3, 0}, false},
               Case{example("glass-four-axis", "kinematics: {rotation: programmed}"),
                    "",
                    {},
                    {83.1, 47.7, 9.3, 171},
                    true});
  const std::string code = GENERATE("G1 F1800", "G1 F30000", "G0");
  const auto job = [&](int pieces) {
    std::string text = test.start + code + "\n";
    for (int piece = 1; piece <= pieces; ++piece) {
      for (std::size_t i = 0; i < (test.has_a ? 4 : 3); ++i) {
        text +=
            fmt::format("{}{:.3f} ", "XYZA"[i], test.from[i] + (test.to[i] - test.from[i]) * piece / pieces);
      }
      text += "\n";
    }
    return text;
  };
  CAPTURE(job(1));
  CHECK(duration_s(test.machine, job(1000)) == Approx(duration_s(test.machine, job(1))).epsilon(0.002));
}

TEST_CASE("Rounding does not slow a cut move that is mostly rotation", "[planner]") {
  const Machine machine = GENERATE(roomy(), example("mandrel"));
  const double linear_mm = GENERATE(1.37, 4.1, 17.3);
  const bool is_inverse_time = GENERATE(false, true);
  const auto job = [&](int pieces) {
    std::string text = is_inverse_time ? "G93\n" : "";
    for (int piece = 1; piece <= pieces; ++piece) {
      text += fmt::format("G1 X{:.3f} A{:.3f} F{:.3f}\n", linear_mm * piece / pieces, 361.3 * piece / pieces,
                          is_inverse_time ? 20.0 * pieces : 20 * linear_mm);
    }
    return text;
  };
  CAPTURE(machine.name, job(1));
  CHECK(duration_s(machine, job(1000)) == Approx(duration_s(machine, job(1))).epsilon(0.002));
}

TEST_CASE("A sliver that rounding leaves in a line does not stop it", "[planner]") {
  CHECK(duration_s(roomy(), "G1 X10 A10 F3000\nA10.0001\nX20 A20") ==
        about(duration_s(roomy(), "G1 X20 A20 F3000")));
}

TEST_CASE("Under G93, the tip keeps its speed while the rotary joint changes its own", "[planner]") {
  const Run result = run(roomy(), "G93\nG1 X1 A10 F60\nX2 A30 F60\nX3 A40 F60");
  CHECK(result.breaches == "");
  CHECK(result.speed_error(1, 2, 0.2) < 0.001);
}

TEST_CASE("A halt between two feeds is a slow spot", "[planner]") {
  CHECK(run(roomy(), "G1 X10 F600\nX10.1 A200\nX20").plan.slow_spots.count() == 1);
}

TEST_CASE("Under G93, a vanishing linear part makes no jump in time", "[planner]") {
  const Machine machine =
      GENERATE(roomy(), example("mandrel"), example("glass-four-axis", "kinematics: {rotation: programmed}"));
  const int pieces = GENERATE(1, 30);
  const auto time_s = [&](double linear_mm) {
    std::string job = "G93 G91\n";
    for (int piece = 0; piece < pieces; ++piece)
      job += fmt::format("G1 X{:.10f} A{} F{}\n", linear_mm / pieces, 90 / pieces, 30 * pieces);
    return duration_s(machine, job);
  };
  CHECK(time_s(0) > 2);
  for (const double linear_mm : {1e-8, 1e-6, 1e-4, 1e-2, 0.1, 0.3, 1.0}) {
    CAPTURE(machine.name, pieces, linear_mm);
    CHECK(time_s(linear_mm) == about(time_s(0), 0.002));
  }
}

TEST_CASE("Inverse-time moves that ask too much take as long as they must", "[planner]") {
  const Run result = run(roomy(), "G93\nG1 X0.2 A45 F300\nG1 X0.4 A0 F300");
  CHECK(result.breaches == "");
  CHECK(result.plan.duration_s > 4 * std::sqrt(45.0 / 1800));
  CHECK(result.plan.duration_s < 0.8);
}

TEST_CASE("Limits and tolerance hold for every G64 P", "[planner]") {
  const std::string mode =
      GENERATE("G64 P1", "G64 P0.1", "G64 P0.01", "G64 P0.001", "G64 P0", "G61", "G61.1");
  const Run result = run(roomy(), mode + "\nG1 X20 F9000\nG3 X23 Y3 J3\nG3 X19 Y6 R4\nG1 X0");
  CAPTURE(mode);
  CHECK(result.breaches == "");
  if (mode == "G64 P1") CHECK(result.verdict.path_error_mm > 0.02);
}

TEST_CASE("G61 keeps moving along a straight line, and G61.1 stops", "[planner]") {
  CHECK(duration_s(roomy(), "G61 G1 X10 F3000\nX20") == about(duration_s(roomy(), "G1 X20 F3000")));
  CHECK(duration_s(roomy(), "G61.1 G1 X10 F3000\nX20") == about(2 * duration_s(roomy(), "G1 X10 F3000")));
}

TEST_CASE("A sharp corner costs less than a full stop", "[planner]") {
  const Machine machine = example("printer");
  const std::string square = "G1 X30 F6000\nY30\nX0\nY0";
  CHECK(run(machine, square).breaches == "");
  // Each of the three corners wins back most of the 10 ms that the jerk limit adds to a stop.
  CHECK(duration_s(machine, square) < duration_s(machine, "G61.1\n" + square) - 3 * 0.009);
}

TEST_CASE("Limits hold through and around the table's centre", "[planner]") {
  const std::string offset = GENERATE("0", "0.001", "0.3");
  CHECK(run(example("glass-four-axis"),
            fmt::format("G0 X-5 Y{0}\nG1 X0 F600\nG1 X{0} Y5\nG1 Y0\nG2 I-0.2", offset))
            .breaches == "");
  CHECK(run(example("mandrel"), fmt::format("G0 Y-5 Z{0}\nG1 Y5 A90 F600\nG1 Y0\nG1 A400\nG1 Z3", offset))
            .breaches == "");
}

TEST_CASE("A job can lower the limits, and never raise them", "[planner]") {
  const std::string path = "\nG1 X100 E1 F30000\nG2 X140 I20 E2\nG1 Y0 X0 E3";
  CHECK(run(roomy(), "M203 X50" + path).peak(kX, 1) == Approx(50).epsilon(0.001));
  CHECK(run(roomy(), "M201 X100 Y100" + path).peak(kX, 2) < 100.001);
  CHECK(run(roomy(), "M204 P100 T400\nG1 X100 E1 F6000").peak(kX, 2) == Approx(100));
  CHECK(run(roomy(), "M204 P100 T400\nG1 X100 F6000").peak(kX, 2) == Approx(400));
  CHECK(run(roomy(), "M204 R100\nG1 E-20 F3000").peak(kE, 2) == Approx(100));
  CHECK(run(roomy(), "SET_VELOCITY_LIMIT VELOCITY=20 ACCEL=50\nG0 X30").peak(kX, 1) == Approx(20));
  CHECK(duration_s(roomy(), "M201 X9999 Y9999\nM203 X9999 Y9999\nM204 S9999" + path) ==
        duration_s(roomy(), path));
}

TEST_CASE("A feeder follows the distance on the part", "[planner]") {
  const Run result = run(example("mandrel"), "G0 Z10\nG1 A360 F1800");
  CHECK(result.breaches == "");
  CHECK(result.plan.end_joints[kE] == about(20 * std::numbers::pi, 1e-6));
}

TEST_CASE("A move outside the travel is refused, wherever along it", "[planner]") {
  CHECK_THAT(refusal(example("printer"), "G0 X10\nG0 X220.001"),
             contains("job:2: the move leaves the travel: x would reach 220.0010"));
  CHECK_THAT(refusal(example("printer"), "G0 X5 Y50\nG2 X5 Y70 J10 F600"),
             contains("job:2: the move leaves the travel: x"));
  CHECK(refusal(example("printer"), "G0 X10 Y50\nG2 X10 Y70 J10 F600") == "");
  CHECK_THAT(refusal(example("printer", "kinematics: {type: corexy}"), "G0 X220 Y220\nG0 Y221"),
             contains("job:2: the move leaves the travel: y"));

  // Both ends are inside, but the corner of the square swings out as the table turns.
  const Machine table = example("glass-four-axis", "kinematics: {rotation: programmed}");
  CHECK(refusal(table, "G0 X150 Y150") == "");
  CHECK_THAT(refusal(table, "G0 X150 Y150\nG1 A90 F600"),
             contains("job:2: the move leaves the travel: with the table's rotation, y"));
  CHECK_THAT(refusal(example("glass-four-axis"), "G0 X100 Y100\nG1 X150 Y150 F600"), contains("job:2:"));
}

class Latest final : public SpanSink {
 public:
  void add(const Span& span) override {
    sequence = span.cell->marks.back().source.sequence;
    is_at_rest = span.to_rest;
  }
  std::int64_t sequence = 0;
  bool is_at_rest = true;
};

TEST_CASE("The planner commits as it goes, and can come to rest at any move", "[planner]") {
  const Machine machine = example("printer");
  const double radius_mm = GENERATE(5, 100);
  Latest latest;
  Planner planner(machine.motion, latest);
  Move move{.end = Pose::Zero(), .feed_mm_s = 100, .path_tolerance_mm = 0.05};
  std::int64_t most_held = 0;
  for (move.source.sequence = 1; move.source.sequence <= 20'000; ++move.source.sequence) {
    const std::complex<double> point =
        std::polar(radius_mm, 0.01 * static_cast<double>(move.source.sequence));
    move.end.head<2>() << 110 + point.real(), 110 + point.imag();
    planner.add(move);
    most_held = std::max(most_held, move.source.sequence - latest.sequence);
  }
  CHECK(most_held < 10'000);
  CHECK_FALSE(latest.is_at_rest);
  planner.come_to_rest();
  CHECK(latest.is_at_rest);
  CHECK(latest.sequence == 20'000);
}

TEST_CASE("Jobs that random testing once broke stay sound", "[planner]") {
  // Smoothing is pressed into a corner of the travel, and stands still there.
  CHECK(run(example("glass-three-axis"), "G1 Y0.20921 Z0.10662 F130.4183\nG1 Y0 Z0\nG1 Y5.8936 F2576")
            .breaches == "");
  // The heading reverses between two steep moves.
  CHECK(run(example("glass-four-axis"),
            "G0 X-57.5919 Z8.1502\nG1 X-57.6323 Z8.0209 F1144\nG1 X-57.5521 Z7.9552")
            .breaches == "");
  // The extruder moves hundreds of times as far as the tip.
  CHECK(run(example("glass-four-axis",
                    "axes: {e: {extruder: true, steps_per_unit: 10, max_velocity: 200, max_acceleration: "
                    "1e4, max_jerk: 5e6}}"),
            "G1 X3 F600\nG1 Y0.03 E-11")
            .breaches == "");
  // The table turns while a joint that it mixes is at the end of its travel.
  CHECK(run(example("mandrel"), "G1 X0.798 Y5.182 A6.582 F1223\nG1 X2.506 Y16.031 Z2.963 A21.441\nG1 A27.3")
            .breaches == "");
}

TEST_CASE("The quick cube root is the library's to 14 digits", "[planner]") {
  double worst = 0;
  for (int step = -40'000; step <= 40'000; ++step) {
    const double value = std::pow(10, step / 130.0);
    worst = std::max(worst, std::abs(cube_root(value) / std::cbrt(value) - 1));
  }
  CHECK(worst < 2e-14);
  CHECK(cube_root(0) == 0);
  CHECK(cube_root(kInfinity) == kInfinity);
}

}  // namespace
}  // namespace marver::testing
