#include <fmt/core.h>

#include "io/sim/step_stream.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

constexpr double kClockHz = 16e6;
constexpr ClockMap kClock{kClockHz};

struct Step {
  double time_s;
  std::size_t joint;
  std::int64_t count;
};

std::vector<Step> executed_steps(const Machine& machine, const std::string& job, SpanSink* also = nullptr) {
  std::vector<Step> steps;
  StepStream stream(machine, nullptr, [&](double time_s, std::size_t joint, std::int64_t count) {
    steps.push_back({time_s, joint, count});
  });
  PlanListeners listeners{.motion = {&stream}};
  if (also != nullptr) listeners.motion.push_back(also);
  plan_job(machine, *open_text("job", job), {}, listeners);
  return steps;
}

TEST_CASE("Runs hold every step, each within 25 microseconds", "[planner]") {
  rc::prop("for any rising times and directions", [] {
    std::vector<std::pair<double, bool>> wanted;
    double time_s = 0;
    for (int stretches = *rc::gen::inRange(1, 12); stretches > 0; --stretches) {
      double interval_s = 2e-7 * std::pow(10, *rc::gen::resize(100, rc::gen::inRange(0, 900)) / 100.0);
      const double growth = 1 + *rc::gen::inRange(-20, 20) * 1e-3;
      const bool is_forward = *rc::gen::arbitrary<bool>();
      for (int count = *rc::gen::inRange(1, 400); count > 0; --count) {
        interval_s = std::clamp(interval_s * growth, 2e-7, 300.0);
        wanted.emplace_back(time_s += interval_s, is_forward);
      }
    }
    std::vector<StepRun> runs;
    RunCompressor compressor(0, kClock, runs);
    for (const auto& [step_s, is_forward] : wanted) compressor.add_step(step_s, is_forward);
    compressor.flush();

    std::size_t index = 0;
    std::int64_t clock = 0;
    for (const StepRun& run : runs) {
      if (run.restarts_clock) clock = run.base_clock;
      for (std::int64_t step = 0; step < run.count; ++step, ++index) {
        const std::int64_t interval = run.interval + step * run.add;
        clock += interval;
        const bool is_right = interval > 0 && interval < (1L << 31) &&
                              run.is_forward == wanted.at(index).second &&
                              std::abs(static_cast<double>(clock) / kClockHz - wanted[index].first) <= 25e-6;
        if (!is_right) RC_FAIL("step " + std::to_string(index));
      }
    }
    RC_ASSERT(index == wanted.size());
  });
}

TEST_CASE("A lone step is on time, however steep its stretch", "[planner]") {
  std::vector<StepRun> runs;
  RunCompressor compressor(0, kClock, runs);
  compressor.add_steps({1, 1e20, 1e40, 1e60}, 1, true);
  compressor.flush();
  CHECK(runs.at(0).clock_of(1) == 16'000'000);
}

TEST_CASE("A steady ramp packs into few runs", "[planner]") {
  std::vector<StepRun> runs;
  RunCompressor compressor(0, kClock, runs);
  for (int step = 1; step <= 5000; ++step) compressor.add_step(std::sqrt(2.0 * step / 80'000), true);
  compressor.flush();
  CHECK(runs.size() < 5000 / 100);
}

TEST_CASE("The board steps within 25 microseconds of each crossing of the trajectory", "[planner][long]") {
  const Machine machine = example("glass-four-axis");
  // Crossings by brute force, from samples 2 microseconds apart.
  std::vector<std::vector<Step>> crossings(machine.joints.size());
  Sample previous{.joints = Pose::Zero()};
  Sampler sampler(Pose::Zero(), 2e-6, [&](const Sample& sample) {
    for (std::size_t i = 0; i < machine.joints.size(); ++i) {
      const Joint& joint = machine.joints[i];
      const double from = previous.joints.coeff(joint.slot) * joint.steps_per_unit;
      const double to = sample.joints.coeff(joint.slot) * joint.steps_per_unit;
      if (std::llround(from) == std::llround(to)) continue;
      const double midpoint = (std::round(from) + std::round(to)) / 2;
      crossings[i].push_back({previous.time_s + 2e-6 * (midpoint - from) / (to - from), i, std::llround(to)});
    }
    previous = sample;
  });
  const std::vector<Step> steps =
      executed_steps(machine, "G0 X8 Z0.3\nG2 X12 Y2 R5 F1200\nG3 X14 Y3 Z1 R4", &sampler);

  std::vector<std::size_t> done(crossings.size());
  double worst_s = 0;
  std::size_t wrong_counts = 0;
  for (const Step& step : steps) {
    const Step& crossing = crossings[step.joint].at(done[step.joint]++);
    worst_s = std::max(worst_s, std::abs(step.time_s - crossing.time_s));
    wrong_counts += step.count == crossing.count ? 0 : 1;
  }
  CHECK(steps.size() > 5000);
  CHECK(worst_s <= 25e-6);
  CHECK(wrong_counts == 0);
  for (std::size_t i = 0; i < done.size(); ++i) CHECK(done[i] == crossings[i].size());
}

TEST_CASE("Steps survive idle gaps longer than the board's clock can count", "[planner]") {
  const std::vector<Step> steps = executed_steps(roomy(), "G0 X1\nG4 S1000\nG0 X0\nG1 Y0.01 F0.001");
  REQUIRE(steps.size() == 402);
  const double move_s = duration_s(roomy(), "G0 X1");
  CHECK(steps[200].time_s == about(1000 + move_s + steps[0].time_s, 50e-6));
  CHECK(steps[399].count == 0);
  CHECK(steps[401].time_s - steps[400].time_s == about(300, 1e-3));
}

TEST_CASE("Step counts beyond 32 bits are exact", "[planner]") {
  const Machine machine = roomy("axes: {a: {min: 50000000}}");
  const std::vector<Step> steps = executed_steps(machine, "G91 G0 A1.23");
  CHECK(steps.size() == 123);
  CHECK(steps.back().count == 5'000'000'123);
}

TEST_CASE("A joint that stands on a midpoint does not chatter, and ends rounded", "[planner]") {
  const std::vector<Step> steps =
      executed_steps(roomy("axes: {z: {steps_per_unit: 8}}"), "G0 Z0.0625\nG4 S0\nG2 I5 F3000\nG1 X3 Y1");
  CHECK(std::ranges::count(steps, 2, &Step::joint) == 1);
}

TEST_CASE("Stretches of steps keep their times on any clock", "[planner]") {
  rc::prop("to within the slack, and half the time since the step before", [] {
    const ClockMap clock{.hz = *rc::gen::element(1e6, 16e6, 72e6, 1e9), .base_clock = 1e13};
    std::vector<StepRun> runs;
    RunCompressor compressor(0, clock, runs);
    std::vector<double> wanted_s{0};
    for (int stretches = *rc::gen::inRange(1, 8); stretches > 0; --stretches) {
      const int count = *rc::gen::inRange(1, *rc::gen::element(30, 40'000));
      const double interval_s = 1e-5 * std::pow(10, *rc::gen::resize(100, rc::gen::inRange(0, 400)) / 100.0);
      const double bend = *rc::gen::inRange(-10, 10) / 50.0 / count;
      const Polynomial<double, 4> time_s{wanted_s.back() + interval_s, interval_s, interval_s * bend,
                                         interval_s * bend * bend * *rc::gen::inRange(-2, 3)};
      compressor.add_steps(time_s, count, true);
      for (int step = 0; step < count; ++step) wanted_s.push_back(evaluate(time_s, step));
    }
    compressor.flush();
    std::size_t index = 0;
    for (const StepRun& run : runs) {
      for (int step = 1; step <= run.count; ++step) {
        const double due_s = wanted_s.at(++index);
        const double error_s =
            std::abs((static_cast<double>(run.clock_of(step)) - clock.base_clock) / clock.hz - due_s);
        const bool follows_at_once = run.interval == 1;
        if (error_s > kMostStepErrorS - kStepTimePrecisionS ||
            (!follows_at_once && error_s > (due_s - wanted_s[index - 1]) / 2))
          RC_FAIL(fmt::format("step {} is {} s off", index, error_s));
      }
    }
    RC_ASSERT(index + 1 == wanted_s.size());
  });
}

}  // namespace
}  // namespace marver::testing
