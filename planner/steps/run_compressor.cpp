#include "planner/steps/run_compressor.hpp"

#include <cmath>
#include <limits>

namespace marver {
namespace {

// The rest of the error is for finding the step's time.
constexpr double kSlackShare = 0.96;
// Well inside the 2^31 ticks that a board can tell from the past.
constexpr double kLongestInterval = 1 << 29;
constexpr double kLeastAdd = std::numeric_limits<std::int16_t>::min();
constexpr double kMostAdd = std::numeric_limits<std::int16_t>::max();

}  // namespace

RunCompressor::RunCompressor(int joint, const ClockMap& clock, std::vector<StepRun>& runs)
    : joint_(joint),
      clock_(clock),
      most_slack_(kSlackShare * kMostStepErrorS * clock.hz),
      runs_(runs),
      last_clock_(static_cast<std::int64_t>(clock.base_clock)) {}

// Each step narrows the range of intervals that suit the given add, until none is left.
RunCompressor::Trial RunCompressor::try_add(std::size_t first, double add) const {
  Trial trial{.add = add, .least_interval = 1, .most_interval = kLongestInterval};
  auto offset = static_cast<double>(last_clock_);
  double steps = 0;
  for (std::size_t i = first; i < pending_.size(); ++i) {
    const double gained = add * steps;
    offset += gained;
    steps += 1;
    const double earliest = pending_[i].clock - pending_[i].slack - offset;
    const double latest = pending_[i].clock + pending_[i].slack - offset;
    double least = std::max(trial.least_interval, 1 - gained);
    double most = trial.most_interval;
    if (least * steps < earliest) least = std::ceil(earliest / steps);
    if (most * steps > latest) most = std::floor(latest / steps);
    if (least > most) {
      trial.runs_early = least > trial.least_interval;
      break;
    }
    trial.least_interval = least;
    trial.most_interval = most;
    ++trial.count;
  }
  return trial;
}

RunCompressor::Trial RunCompressor::longest_run(std::size_t first) const {
  const std::size_t available = pending_.size() - first;
  // Any run of this length has an add within `spread` of `centre`, judging by its middle and last steps.
  const auto add_range = [&](std::size_t count) {
    const std::size_t half = count / 2;
    const Step& middle = pending_[first + half - 1];
    const Step& last = pending_[first + count - 1];
    const double per_middle = 1 / static_cast<double>(half);
    const double per_last = 1 / static_cast<double>(count);
    const double scale = 2 / static_cast<double>(count - half);
    const auto base = static_cast<double>(last_clock_);
    const double centre = scale * ((last.clock - base) * per_last - (middle.clock - base) * per_middle);
    const double spread = scale * (last.slack * per_last + middle.slack * per_middle);
    return std::pair{centre - spread, centre + spread};
  };
  if (available == 1) return try_add(first, 0);

  const auto [guess_low, guess_high] = add_range(std::clamp<std::size_t>(last_count_, 2, available));
  double add = std::clamp(std::floor((guess_low + guess_high) / 2 + 0.5), kLeastAdd, kMostAdd);
  double low = kLeastAdd;
  double high = kMostAdd;
  Trial best;
  for (;;) {
    const Trial trial = try_add(first, add);
    if (trial.count > best.count) best = trial;
    if (best.count == 0 || best.count == available) return best;
    (trial.runs_early ? low : high) = trial.runs_early ? add + 1 : add - 1;
    const auto [least, most] = add_range(best.count + 1);
    low = std::max(low, std::ceil(least));
    high = std::min(high, std::floor(most));
    if (low > high) return best;
    add = std::floor((low + high) / 2);
  }
}

void RunCompressor::flush() {
  for (std::size_t first = 0; first < pending_.size();) {
    StepRun run{.joint = joint_, .is_forward = is_forward_};
    if (pending_[first].clock - static_cast<double>(last_clock_) >= kLongestInterval - 1) {
      run.restarts_clock = true;
      last_clock_ = static_cast<std::int64_t>(pending_[first].clock) - (1 << 16);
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
      const double late =
          static_cast<double>(run.clock_of(run.count)) - pending_[first + run.count - 1].clock;
      run.interval = static_cast<std::uint32_t>(
          std::clamp(0.5 - late / run.count, trial.least_interval, trial.most_interval));
    }
    runs_.push_back(run);
    last_clock_ = run.clock_of(run.count);
    last_count_ = run.count;
    first += run.count;
  }
  pending_.clear();
}

}  // namespace marver
