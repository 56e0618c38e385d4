#include "planner/shaping/impulse_filter.hpp"

namespace marver {
namespace {

// Joins that are this close count as one.
constexpr double kSameMomentS = 1e-8;

TimePiece standing(const Lanes& place, double start_s, double end_s, const Mark& mark) {
  TimePiece piece{start_s, end_s, {}, mark};
  piece.lanes.fill(Lanes::Zero());
  piece.lanes[0] = place;
  return piece;
}

}  // namespace

void ImpulseFilter::rest_until(double end_s) {
  const TimePiece& last = window_.back();
  window_.push_back(standing(evaluate(last.lanes, last.end_s - last.start_s), last.end_s, end_s, last.mark));
}

void ImpulseFilter::add(TimePiece&& piece) {
  if (window_.empty()) {
    window_.push_back(
        standing(piece.lanes[0], piece.start_s - taps_.back().delay_s, piece.start_s, piece.mark));
    time_s_ = piece.start_s;
    for (Tap& tap : taps_) tap.piece = 0;
  }
  if (piece.start_s > window_.back().end_s + kSameMomentS) rest_until(piece.start_s);
  window_.push_back(std::move(piece));
  run();
}

void ImpulseFilter::drain() {
  if (window_.empty()) return;
  rest_until(window_.back().end_s + taps_.back().delay_s);
  run();
  window_.clear();
}

void ImpulseFilter::run() {
  while (window_.back().end_s > time_s_ + kSameMomentS) {
    TimePiece sum{time_s_, kInfinity};
    sum.lanes.fill(Lanes::Zero());
    for (Tap& tap : taps_) {
      while (window_[tap.piece].end_s + tap.delay_s <= time_s_ + kSameMomentS) ++tap.piece;
      const TimePiece& piece = window_[tap.piece];
      sum.end_s = std::min(sum.end_s, piece.end_s + tap.delay_s);
      const Polynomial<Lanes, 6> lanes = shifted(piece.lanes, time_s_ - tap.delay_s - piece.start_s);
      for (std::size_t power = 0; power < lanes.size(); ++power)
        sum.lanes[power] += tap.weight * lanes[power];
    }
    sum.mark = window_[taps_[taps_.size() / 2].piece].mark;
    time_s_ = sum.end_s;
    next_(std::move(sum));
  }
  const std::size_t finished = taps_.back().piece;
  window_.erase(window_.begin(), window_.begin() + static_cast<std::ptrdiff_t>(finished));
  for (Tap& tap : taps_) tap.piece -= finished;
}

}  // namespace marver
