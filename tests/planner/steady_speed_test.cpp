#include <fmt/core.h>

#include "engine/demo_job.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

constexpr double kSteady = 0.001;

Machine sluggish_table() {
  return example("glass-four-axis",
                 "kinematics: {orientation_tolerance: 6}\naxes: {a: {max_velocity: 60, max_acceleration: "
                 "250, max_jerk: 750}}");
}

// Four lobes of the 24-lobe profile, on chords of these lengths in turn.
std::string lobes(const std::vector<double>& chords_mm, double feed_mm_s, int decimals = 3) {
  const LobedProfile profile(150, 15, 24);
  std::vector<std::complex<double>> points;
  double at_mm = 0;
  while (at_mm < profile.length_mm() / 6) {
    points.push_back(profile.point_at(at_mm));
    at_mm += chords_mm[points.size() % chords_mm.size()];
  }
  return bead(points, feed_mm_s, decimals);
}

void check_steady(const Machine& machine, const std::string& job, double feed_mm_s,
                  std::int64_t first_line = 2) {
  const Run result = run(machine, job);
  CHECK(result.breaches == "");
  CHECK(result.speed_error(feed_mm_s, first_line) < kSteady);
  CHECK(result.plan.slow_spots.count() == 0);
}

TEST_CASE("Each published lobed profile is laid at constant speed", "[planner][long]") {
  const auto [radius_mm, count] =
      GENERATE(table<double, int>({{150, 1}, {60, 3}, {30, 6}, {20, 12}, {15, 24}}));
  CAPTURE(count);
  check_steady(example("glass-four-axis"), helix_gcode(LobedProfile(150, radius_mm, count), {}), 10, 3);
}

TEST_CASE("The speed holds on coarse, fine, uneven and coarsely rounded chords", "[planner][long]") {
  const auto [chords_mm, decimals] = GENERATE(table<std::vector<double>, int>(
      {{{3}, 3}, {{1}, 3}, {{0.02}, 3}, {{1, 0.15}, 3}, {{2, 0.01, 0.4}, 4}, {{0.3}, 2}}));
  CAPTURE(chords_mm, decimals);
  check_steady(example("glass-four-axis"), lobes(chords_mm, 10, decimals), 10);
  check_steady(sluggish_table(), lobes(chords_mm, 10, decimals), 10);
}

TEST_CASE("A sluggish table gives away orientation, and no more speed than the bead needs", "[planner]") {
  const Run result = run(sluggish_table(), "G4 S0\n" + lobes({1}, 14));
  CHECK(result.breaches == "");
  CHECK(result.verdict.heading_error_deg > 1);
  // This is 89 % of the table's top speed, which leaves it little for starting and stopping.
  CHECK(result.speed_error(14, 3, 1.5) < kSteady);
}

TEST_CASE("Too fast a feed slows only where it must, and the summary says where and why", "[planner]") {
  const Machine machine = example("glass-four-axis");
  const Run result = run(machine, lobes({1}, 25));
  CHECK(result.breaches == "");
  const SlowSpots& spots = result.plan.slow_spots;
  REQUIRE(spots.count() > 0);
  const SlowSpot slowest = std::ranges::min(spots.worst(), {}, &SlowSpot::share);
  CHECK(slowest.slot == kX);
  CHECK(slowest.first_line >= 2);
  CHECK(slowest.last_line > slowest.first_line);
  CHECK(std::ranges::min(result.speeds_mm_s(2, 1)) > 0.95 * spots.steady_feed_mm_s());

  check_steady(machine, lobes({1}, 0.9999 * spots.steady_feed_mm_s()), 0.9999 * spots.steady_feed_mm_s());
  CHECK(run(machine, lobes({1}, 1.02 * spots.steady_feed_mm_s()))
            .speed_error(1.02 * spots.steady_feed_mm_s(), 2) > kSteady);
}

TEST_CASE("The summary names a binding velocity limit and its line", "[planner]") {
  const Run result = run(example("printer"), "G1 X20 F600\nG4 S0\nG1 Z20 F1800");
  REQUIRE(result.plan.slow_spots.count() == 1);
  const SlowSpot& spot = result.plan.slow_spots.worst().front();
  CHECK(std::tuple(spot.first_line, spot.last_line, spot.slot, spot.kind) ==
        std::tuple(3, 3, kZ, LimitKind::kVelocity));
  CHECK(result.plan.slow_spots.steady_feed_mm_s() == about(15));
}

TEST_CASE("Corners are rounded at full speed where the tolerance allows", "[planner]") {
  // The second square runs along the ends of the travel.
  const double start = GENERATE(75.0, 0.0);
  const std::complex<double> corner(start, start);
  const std::complex<double> up(0, 30);
  check_steady(example("glass-three-axis"),
               bead({corner, corner + 30.0, corner + 30.0 + up, corner + up, corner, corner + 30.0}, 6.1),
               6.1);
}

TEST_CASE("A corner that needs a stop reports a feed at which it would not", "[planner]") {
  const Machine machine = example("printer");
  const auto corner = [&](double feed_mm_s) { return bead({{10, 10}, {40, 10}, {40, 40}}, feed_mm_s); };
  const SlowSpots spots = run(machine, corner(150)).plan.slow_spots;
  REQUIRE(spots.count() == 1);
  CHECK(spots.worst().front().is_corner);
  check_steady(machine, corner(spots.steady_feed_mm_s()), spots.steady_feed_mm_s());
}

TEST_CASE("The steady feed is the same whether or not the bead overlaps its rapid", "[planner]") {
  const Machine machine = roomy(R"(
kinematics: {type: corexy}
motion: {path_tolerance: 0.5}
axes:
  x: {max_velocity: 23, max_acceleration: 117, max_jerk: 248}
  y: {max_velocity: 300, max_acceleration: 15000, max_jerk: 600000}
)");
  const auto points = meander(1, 0.93, 8 * std::numbers::pi);
  const auto steady_mm_s = [&](double feed_mm_s) {
    return plan_job(machine, *open_text("job", bead(points, feed_mm_s)), {}, {})
        .slow_spots.steady_feed_mm_s();
  };
  CHECK(steady_mm_s(1) == about(steady_mm_s(9)));
}

TEST_CASE("On a mandrel, F is the speed on the surface", "[planner]") {
  const Machine machine = example("mandrel");
  check_steady(machine, "G0 X20 Z20\nG1 X60 Z30 A720 F1800", 30);
  std::string wave = "G0 X100 Z25\n";
  for (int degrees = 1; degrees <= 360; ++degrees)
    wave += fmt::format("G1 X{:.3f} A{} F1800\n", 100 + 15 * std::sin(4 * degrees * kRadPerDeg), degrees);
  check_steady(machine, wave, 30);
}

TEST_CASE("The table follows the heading about any axis, and at any set heading", "[planner][long]") {
  const auto [axis, plane] = GENERATE(table<std::string, std::string>(
      {{"x", "G19 G0 Y30\nG3 J-30"}, {"y", "G18 G0 Z30\nG3 K-30"}, {"z", "G0 X30\nG3 I-30"}}));
  const int heading_deg = GENERATE(0, 90);
  const Machine machine = example(
      "glass-four-axis",
      fmt::format("kinematics: {{axis: {}, heading: {}}}\naxes: {{z: {{min: -100}}}}", axis, heading_deg));
  check_steady(machine, plane + " F900", 15);
  // A circle about the axis holds the tip still in the machine, a quarter turn behind the heading.
  const Pose end = run(machine, plane + " F900").plan.end_joints;
  const std::map<std::string, std::array<Eigen::Vector3d, 2>> places{{"x", {{{0, 0, -30}, {0, 30, 0}}}},
                                                                     {"y", {{{0, 0, 30}, {30, 0, 0}}}},
                                                                     {"z", {{{0, -30, 0}, {30, 0, 0}}}}};
  CHECK((tip_of(end) - places.at(axis)[heading_deg / 90]).norm() < 0.1);
}

TEST_CASE("A rapid aligns the table, even across a dwell and a plunge", "[planner]") {
  const Run result = run(example("glass-four-axis"), "G0 X50 Z10\nG4 S0.1\nG1 Z5 F600\nG1 Y20");
  CHECK(result.breaches == "");
  for (const Sample& sample : result.samples) {
    if (sample.source.line > 1) REQUIRE(sample.joints[kA] == about(-90));
  }
}

TEST_CASE("Speed rises once and falls once on an arc of uneven chords", "[planner]") {
  std::vector<std::complex<double>> points;
  double at_mm = 0;
  while (at_mm < 150) {
    points.push_back(std::complex<double>(100, 100) + std::polar(50.0, at_mm / 50));
    at_mm += points.size() % 2 == 0 ? 1 : 0.15;
  }
  const double feed_mm_s = GENERATE(30, 150, 290);
  const std::vector<double> speeds =
      run(example("printer"), "G4 S0\n" + bead(points, feed_mm_s)).speeds_mm_s(3, 0.01);
  const auto top = std::ranges::max_element(speeds);
  CHECK(*top == Approx(feed_mm_s).epsilon(kSteady));
  const auto by_more_than_noise = [&](double one, double other) { return one < other - 1e-4 * feed_mm_s; };
  CHECK(std::is_sorted(speeds.begin(), top, by_more_than_noise));
  CHECK(std::is_sorted(speeds.rbegin(), std::make_reverse_iterator(top), by_more_than_noise));
}

TEST_CASE("A change of feed happens within the faster move", "[planner]") {
  const Run result = run(example("glass-three-axis"), "G1 X10 F600\nG1 X20 F300\nG1 X30 F600");
  CHECK(result.breaches == "");
  const std::vector<double> speeds = result.speeds_mm_s();
  for (std::size_t i = 0; i < speeds.size(); ++i) {
    if (result.samples[i].source.line == 2) REQUIRE(speeds[i] == Approx(5).epsilon(kSteady));
  }
}

}  // namespace
}  // namespace marver::testing
