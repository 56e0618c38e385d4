#include "planner/steps/run_compressor.hpp"

#include <array>
#include <limits>
#include <span>
#include <utility>

namespace marver {
namespace {

// The rest of the error is for finding the step's time.
constexpr double kSlackShare = 0.94;
// Well inside the 2^31 ticks that a board can tell from the past.
constexpr double kLongestInterval = 1 << 29;
constexpr double kLeastAdd = std::numeric_limits<std::int16_t>::min();
constexpr double kMostAdd = std::numeric_limits<std::int16_t>::max();

// Of the index plus one.
constexpr auto kReciprocals = [] {
  std::array<double, RunCompressor::kMostPending> reciprocals{};
  for (std::size_t i = 0; i < reciprocals.size(); ++i) reciprocals[i] = 1 / static_cast<double>(i + 1);
  return reciprocals;
}();

// Plain x86-64 has no instruction for std::ceil, and this needs no branch.
double rounded_up(double value) {
  const auto whole = static_cast<std::int64_t>(value);
  return static_cast<double>(whole + (static_cast<double>(whole) < value ? 1 : 0));
}

}  // namespace

RunCompressor::RunCompressor(int joint, const ClockMap& clock, std::vector<StepRun>& runs)
    : joint_(joint),
      clock_(clock),
      most_slack_(kSlackShare * kMostStepErrorS * clock.hz),
      runs_(runs),
      last_clock_(static_cast<std::int64_t>(clock.base_clock)) {}

void RunCompressor::add_steps(const Polynomial<double, 4>& time_s, std::int64_t count, bool is_forward) {
  if (is_forward != is_forward_) flush();
  is_forward_ = is_forward;
  const Polynomial<double, 4> clocks{clock_.clock_at(time_s[0]), time_s[1] * clock_.hz, time_s[2] * clock_.hz,
                                     time_s[3] * clock_.hz};
  const double most_slack = most_slack_;
  double last = last_ideal_clock_;
  for (double index = 0; count > 0;) {
    if (pending_count_ == kMostPending) flush();
    const std::size_t end = std::min(pending_count_ + static_cast<std::size_t>(count), kMostPending);
    if (end > pending_.size()) pending_.resize(end);
    for (Window& window : std::span(pending_).subspan(pending_count_, end - pending_count_)) {
      const double clock = evaluate(clocks, index++);
      const double slack = std::min(std::max(0.4 * (clock - last), 0.5), most_slack);
      window = Window(clock, -clock) - slack;
      last = clock;
    }
    count -= static_cast<std::int64_t>(end - std::exchange(pending_count_, end));
  }
  last_ideal_clock_ = last;
}

// Each step narrows the range of intervals that suit the given add, until no whole one is left.
RunCompressor::Trial RunCompressor::try_add(std::size_t first, double add) const {
  const Window* const steps = &pending_[first];
  const std::size_t available = pending_count_ - first;
  const Window gain(add, -add);
  Window gained = Window::Zero();
  Window offset(static_cast<double>(last_clock_), -static_cast<double>(last_clock_));
  // A step comes after the one before it, which a falling interval must allow for.
  Window least_allowed(1, -kLongestInterval);
  const Window least_rise(std::max(-add, 0.0), 0);
  Window range = least_allowed;
  Trial trial{.add = add};
  for (; trial.count < available; ++trial.count) {
    const Window narrowed =
        range.max(least_allowed.max((steps[trial.count] - offset) * kReciprocals[trial.count]));
    if (static_cast<double>(static_cast<std::int64_t>(-narrowed[1])) < narrowed[0]) {
      trial.runs_early = narrowed[0] > rounded_up(range[0]);
      break;
    }
    range = narrowed;
    gained += gain;
    offset += gained;
    least_allowed += least_rise;
  }
  trial.least_interval = rounded_up(range[0]);
  trial.most_interval = -rounded_up(range[1]);
  return trial;
}

RunCompressor::Trial RunCompressor::longest_run(std::size_t first) const {
  const std::size_t available = pending_count_ - first;
  // Any run of this length has an add within this range, judging by its middle and last steps.
  const auto add_range = [&](std::size_t count) {
    const std::size_t half = count / 2;
    const Window base(static_cast<double>(last_clock_), -static_cast<double>(last_clock_));
    const Window range = 2 * kReciprocals[count - half - 1] *
                         ((pending_[first + count - 1] - base) * kReciprocals[count - 1] +
                          (pending_[first + half - 1] - base).reverse() * kReciprocals[half - 1]);
    return std::pair{range[0], -range[1]};
  };
  if (available == 1) return try_add(first, 0);

  const auto [guess_low, guess_high] = add_range(std::clamp<std::size_t>(last_count_, 2, available));
  double add = std::clamp(rounded_up((guess_low + guess_high - 1) / 2), kLeastAdd, kMostAdd);
  double low = kLeastAdd;
  double high = kMostAdd;
  Trial best;
  for (;;) {
    const Trial trial = try_add(first, add);
    if (trial.count > best.count) best = trial;
    if (best.count == 0 || best.count == available) return best;
    (trial.runs_early ? low : high) = trial.runs_early ? add + 1 : add - 1;
    const auto [least, most] = add_range(best.count + 1);
    low = std::max(low, rounded_up(least));
    high = std::min(high, -rounded_up(-most));
    if (low > high) return best;
    add = rounded_up((low + high - 1) / 2);
  }
}

void RunCompressor::flush() {
  for (std::size_t first = 0; first < pending_count_;) {
    StepRun run{.joint = joint_, .is_forward = is_forward_};
    if (ideal_clock(first) - static_cast<double>(last_clock_) >= kLongestInterval - 1) {
      run.restarts_clock = true;
      last_clock_ = static_cast<std::int64_t>(ideal_clock(first)) - (1 << 16);
    }
    run.base_clock = last_clock_;

    const Trial trial = longest_run(first);
    if (trial.count == 0) {
      // The step before was moved past this one's window, so this one follows at once.
      run.interval = run.count = 1;
    } else {
      run.count = static_cast<std::uint16_t>(trial.count);
      run.add = static_cast<std::int16_t>(trial.count > 1 ? trial.add : 0);
      // Ending on time gives the next run the most room.
      const double late = static_cast<double>(run.clock_of(run.count)) - ideal_clock(first + run.count - 1);
      run.interval = static_cast<std::uint32_t>(
          std::clamp(0.5 - late / run.count, trial.least_interval, trial.most_interval));
    }
    runs_.push_back(run);
    last_clock_ = run.clock_of(run.count);
    last_count_ = run.count;
    first += run.count;
  }
  pending_count_ = 0;
}

}  // namespace marver
