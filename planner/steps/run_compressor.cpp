#include "planner/steps/run_compressor.hpp"

#include <cstring>
#include <limits>

namespace marver {
namespace {

constexpr double kMostSlackS = kMostStepErrorS - 1.6 * kStepTimePrecisionS;
// Well inside the 2^31 ticks that a board can tell from the past. The pending steps span no more than this
// either, so that any difference of ticks fits 32 bits.
constexpr std::int32_t kLongestInterval = 1 << 29;
// Over this long, a float is good to a small part of what kMostSlackS leaves.
constexpr double kLongestStretchS = 1;
constexpr float kLeastAdd = std::numeric_limits<std::int16_t>::min();
constexpr float kMostAdd = std::numeric_limits<std::int16_t>::max();

// The compiler's own vectors, which are one register on any x86-64 or 64-bit ARM.
constexpr std::size_t kLanes = 4;
using Floats [[gnu::vector_size(16)]] = float;
using Ticks [[gnu::vector_size(16)]] = std::int32_t;
using WrappingTicks [[gnu::vector_size(16)]] = std::uint32_t;

template <typename Vector, typename Lane>
Vector load(const Lane* lanes) {
  Vector vector;
  std::memcpy(&vector, lanes, sizeof vector);
  return vector;
}

Floats larger(Floats one, Floats other) {
  return one > other ? one : other;
}

// Plain x86-64 has no instruction for rounding. This holds up to 2^22.
float nearest_whole(float value) {
  constexpr float kNoFraction = 0x1.8p23F;
  return (value + kNoFraction) - kNoFraction;
}

std::int32_t rounded_down(float value) {
  const auto whole = static_cast<std::int32_t>(value);
  return whole - (static_cast<float>(whole) > value ? 1 : 0);
}

// A range is its least and minus its most, so that one maximum narrows it from both ends.
bool holds_whole_number(Floats range) {
  return nearest_whole(range[0] + 0.5F) + range[1] <= 0;
}

// Of the index plus one.
constexpr auto kReciprocals = [] {
  std::array<float, RunCompressor::kMostPending + kLanes> reciprocals{};
  for (std::size_t i = 0; i < reciprocals.size(); ++i) reciprocals[i] = 1 / static_cast<float>(i + 1);
  return reciprocals;
}();

}  // namespace

RunCompressor::RunCompressor(int joint, const ClockMap& clock, std::vector<StepRun>& runs)
    : joint_(joint),
      clock_(clock),
      most_slack_(static_cast<float>(kMostSlackS * clock.hz - 0.5)),
      runs_(runs),
      last_ideal_clock_(static_cast<std::int64_t>(clock.base_clock)),
      last_clock_(last_ideal_clock_) {}

void RunCompressor::add_steps(const Polynomial<double, 4>& time_s, std::int64_t count, bool is_forward) {
  if (is_forward != is_forward_) flush();
  is_forward_ = is_forward;
  Polynomial<double, 4> clocks{clock_.clock_at(time_s[0]), time_s[1] * clock_.hz, time_s[2] * clock_.hz,
                               time_s[3] * clock_.hz};
  for (;;) {
    if (pending_count_ == 0) origin_clock_ = static_cast<std::int64_t>(clocks[0]);
    auto taken = std::min(count, static_cast<std::int64_t>(kMostPending - pending_count_));
    const double latest_clock = std::min(static_cast<double>(origin_clock_ + kLongestInterval),
                                         clocks[0] + kLongestStretchS * clock_.hz);
    while (taken > 0 && evaluate(clocks, static_cast<double>(taken - 1)) > latest_clock) taken /= 2;
    if (taken > 0) append(clocks, static_cast<std::size_t>(taken));
    count -= taken;
    if (count == 0) return;
    if (taken == 0) flush();
    clocks = shifted(clocks, static_cast<double>(taken));
  }
}

void RunCompressor::append(const Polynomial<double, 4>& clocks, std::size_t count) {
  if (pending_count_ + count + kLanes > ticks_.size()) {
    ticks_.resize(pending_count_ + count + kLanes);
    slacks_.resize(ticks_.size());
  }
  const double start = clocks[0] - static_cast<double>(origin_clock_);
  const auto whole = static_cast<std::int32_t>(start);
  // A lone step's higher terms may be beyond a float.
  const auto term = [&](std::size_t power) { return static_cast<float>(count > 1 ? clocks[power] : 0); };
  const Polynomial<float, 4> rest{static_cast<float>(start - whole + 0.5), term(1), term(2), term(3)};
  std::int32_t* const end = &ticks_[pending_count_ + count];
  const Floats minus_last = Floats{} - static_cast<float>(static_cast<int>(count) - 1);
  Floats minus_index{0, -1, -2, -3};
  for (std::int32_t* out = &ticks_[pending_count_]; out < end; out += kLanes, minus_index -= kLanes) {
    // Spare lanes repeat the last step, since what lies beyond it may not fit an integer.
    const Floats x = larger(minus_index, minus_last);
    const Ticks ticks =
        whole + __builtin_convertvector(rest[0] - x * (rest[1] - x * (rest[2] - x * rest[3])), Ticks);
    std::memcpy(out, &ticks, sizeof ticks);
  }
  pending_count_ += count;
}

void RunCompressor::set_slacks() {
  // The 0.9 is for the rounding of both ticks.
  const auto slack = [most = most_slack_](float gap) {
    return std::min(std::max(0.4F * gap - 0.9F, 0.1F), most);
  };
  slacks_[0] = slack(static_cast<float>(origin_clock_ + ticks_[0] - last_ideal_clock_));
  for (std::size_t step = 1; step < pending_count_; ++step)
    slacks_[step] = slack(static_cast<float>(ticks_[step] - ticks_[step - 1]));
  last_ideal_clock_ = origin_clock_ + ticks_[pending_count_ - 1];
}

// Each step narrows the range of intervals that suit the given add, until no whole one is left. The range
// counts from the first step's own interval, which keeps the numbers small enough for floats.
RunCompressor::Trial RunCompressor::try_add(std::size_t first, std::int32_t base, int add) const {
  const std::int32_t interval = std::max(ticks_[first] - base, 1);
  Floats range{std::max(static_cast<float>(1 - interval), -most_slack_), -most_slack_, 0, 0};
  std::size_t available = pending_count_ - first;
  // A step comes after the one before it, which a falling interval must allow for.
  const std::int32_t room = std::max(interval - 2 - static_cast<std::int32_t>(slacks_[first]), 0);
  if (-add * static_cast<std::int32_t>(available) > room)
    available = 1 + static_cast<std::size_t>(room / -add);

  const auto step = static_cast<std::uint32_t>(interval);
  const auto rise = static_cast<std::uint32_t>(add);
  const auto start = static_cast<std::uint32_t>(base);
  WrappingTicks due{start + step, start + 2 * step + rise, start + 3 * step + 3 * rise,
                    start + 4 * step + 6 * rise};
  WrappingTicks gain = 4 * step + WrappingTicks{10 * rise, 14 * rise, 18 * rise, 22 * rise};
  const std::int32_t* const ticks = &ticks_[first];
  const float* const slacks = &slacks_[first];
  Trial trial{.add = add};
  Floats front;
  Floats back;
  for (;; trial.count += kLanes, due += gain, gain += 16 * rise) {
    const Floats early = __builtin_convertvector(
        __builtin_convertvector(load<WrappingTicks>(ticks + trial.count) - due, Ticks), Floats);
    const auto slack = load<Floats>(slacks + trial.count);
    const auto reciprocal = load<Floats>(&kReciprocals[trial.count]);
    const Floats least = (early - slack) * reciprocal;
    const Floats minus_most = -(early + slack) * reciprocal;
    front = __builtin_shufflevector(least, minus_most, 0, 4, 1, 5);
    back = __builtin_shufflevector(least, minus_most, 2, 6, 3, 7);
    const Floats pairs = larger(front, back);
    const Floats narrowed = larger(range, larger(pairs, __builtin_shufflevector(pairs, pairs, 2, 3, 2, 3)));
    if (trial.count + kLanes > available || !holds_whole_number(narrowed)) break;
    range = narrowed;
  }
  for (const Floats own : {front, __builtin_shufflevector(front, front, 2, 3, 2, 3), back,
                           __builtin_shufflevector(back, back, 2, 3, 2, 3)}) {
    if (trial.count == available) break;
    const Floats narrowed = larger(range, own);
    if (!holds_whole_number(narrowed)) {
      trial.runs_early = narrowed[0] > nearest_whole(range[0] + 0.5F);
      break;
    }
    range = narrowed;
    ++trial.count;
  }
  trial.least_interval = interval + static_cast<std::int32_t>(nearest_whole(range[0] + 0.5F));
  trial.most_interval = interval + rounded_down(-range[1]);
  return trial;
}

// A run that follows a cubic as well as it can strays most at 0.2, 0.73 and 1 of its length. So those three
// steps alone bound its add, and mostly tell whether it can be that long. The count is at least 3.
RunCompressor::AddRange RunCompressor::add_range(std::size_t first, std::int32_t base,
                                                 std::size_t count) const {
  const std::size_t early = count * 13 / 64;
  const std::size_t late = (count - 1) * 47 / 64;
  const std::size_t last = count - 1;
  const Floats reciprocal{kReciprocals[early], kReciprocals[late], kReciprocals[last], kReciprocals[last]};
  const Ticks ticks{ticks_[first + early], ticks_[first + late], ticks_[first + last], ticks_[first + last]};
  const Floats mean = __builtin_convertvector(ticks - base, Floats) * reciprocal;
  const Floats slack = slacks_[first + late] * reciprocal;
  const auto later = [](Floats all) { return __builtin_shufflevector(all, all, 1, 2, 2, 2); };
  const auto earlier = [](Floats all) { return __builtin_shufflevector(all, all, 0, 1, 0, 0); };
  const Floats scale{kReciprocals[late - early - 1], kReciprocals[last - late - 1],
                     kReciprocals[last - early - 1], 0};
  const Floats middle = 2 * scale * (later(mean) - earlier(mean));
  const Floats reach = 2 * scale * (later(slack) + earlier(slack));
  const Floats least = middle - reach;
  const Floats most = middle + reach;
  return {std::max({least[0], least[1], least[2]}), std::min({most[0], most[1], most[2]})};
}

RunCompressor::Trial RunCompressor::longest_run(std::size_t first, std::int32_t base) const {
  const std::size_t available = pending_count_ - first;
  const auto allowed = [](float add) { return nearest_whole(std::min(std::max(add, kLeastAdd), kMostAdd)); };
  const auto two_step_add = [&] {
    return allowed(static_cast<float>((ticks_[first + 1] - ticks_[first]) - (ticks_[first] - base)));
  };
  if (available < 3) return try_add(first, base, available == 1 ? 0 : static_cast<int>(two_step_add()));

  // The first guess is twice as long as the last run, or shorter until there is an add for it.
  std::size_t hoped = std::clamp<std::size_t>(2 * last_count_, 3, available);
  AddRange range = add_range(first, base, hoped);
  while (range.least > range.most && hoped > 3) {
    hoped = std::max<std::size_t>(hoped * 3 / 4, 3);
    range = add_range(first, base, hoped);
  }
  float add = allowed((range.least + range.most) / 2);
  AddRange untried{kLeastAdd, kMostAdd};
  Trial best;
  for (;;) {
    const Trial trial = try_add(first, base, static_cast<int>(add));
    if (trial.count > best.count) best = trial;
    if (best.count == 0 || best.count == available) return best;
    (trial.runs_early ? untried.least : untried.most) = trial.runs_early ? add + 1 : add - 1;
    // Another trial must promise a run that is longer by a quarter.
    range = add_range(first, base, std::clamp<std::size_t>(best.count + 1 + best.count / 4, 3, available));
    range = {std::max(range.least, untried.least), std::min(range.most, untried.most)};
    add = nearest_whole((range.least + range.most) / 2);
    if (add < range.least || add > range.most) break;
  }
  if (best.count == 1 && std::abs(two_step_add()) < kMostAdd)
    return try_add(first, base, static_cast<int>(two_step_add()));
  return best;
}

void RunCompressor::flush() {
  if (pending_count_ == 0) return;
  set_slacks();
  for (std::size_t first = 0; first < pending_count_;) {
    StepRun& run = runs_.emplace_back(StepRun{.joint = joint_, .is_forward = is_forward_});
    if (origin_clock_ + ticks_[first] - last_clock_ >= kLongestInterval) {
      run.restarts_clock = true;
      last_clock_ = origin_clock_ + ticks_[first] - (1 << 16);
    }
    run.base_clock = last_clock_;

    const Trial trial = longest_run(first, static_cast<std::int32_t>(last_clock_ - origin_clock_));
    if (trial.count == 0) {
      // The step before was moved past this one's window, so this one follows at once.
      run.interval = run.count = 1;
    } else {
      run.count = static_cast<std::uint16_t>(trial.count);
      run.add = static_cast<std::int16_t>(trial.count > 1 ? trial.add : 0);
      // Ending on time gives the next run the most room.
      const auto left =
          static_cast<double>(origin_clock_ + ticks_[first + run.count - 1] - run.clock_of(run.count));
      run.interval = static_cast<std::uint32_t>(
          std::clamp<double>(0.5 + left / run.count, trial.least_interval, trial.most_interval));
    }
    last_clock_ = run.clock_of(run.count);
    last_count_ = run.count;
    first += run.count;
  }
  pending_count_ = 0;
}

}  // namespace marver
