#include "planner/path/leg_merger.hpp"

namespace marver {
namespace {

// Covers coordinates rounded to three decimals, at both the vertex and the leg's ends.
constexpr double kRoundingMm = 0.0015;
constexpr double kMostToleranceShare = 0.08;
constexpr std::size_t kMostMergedLegs = 4096;

}  // namespace

LegMerger::LegMerger(const MotionModel& model, std::function<void(Leg&&)> next)
    : scales_(model), next_(std::move(next)) {}

void LegMerger::add(Leg&& leg) {
  if (run_ && absorb(leg)) return;
  flush();
  slack_.head<3>().setConstant(std::min(kRoundingMm, kMostToleranceShare * leg.tolerance[kTipGroup]));
  slack_.segment<3>(kA).setConstant(kMostToleranceShare * leg.tolerance[kRotaryGroup]);
  slack_[kE] = kMostToleranceShare * leg.tolerance[kExtruderGroup];
  least_direction_.setConstant(-kInfinity);
  most_direction_.setConstant(kInfinity);
  first_tolerance_ = leg.tolerance;
  farthest_ = leg.length;
  run_ = std::move(leg);
}

bool LegMerger::absorb(const Leg& leg) {
  Leg& run = *run_;
  const bool is_alike = leg.style == run.style && leg.cornering == run.cornering &&
                        (leg.tolerance >= first_tolerance_ / 2).all() &&
                        (leg.tolerance <= first_tolerance_ * 2).all();
  const bool stands_alone = run.cornering == Cornering::kExactStop || run.is_chord || leg.is_chord ||
                            run.sets_table || leg.sets_table;
  if (!is_alike || stands_alone || run.marks.size() >= kMostMergedLegs) return false;

  const double length = scales_.length_of(leg.end - run.start, run.style.pacing);
  // A step back is only noise while it stays within the slack too.
  const double step_back = std::max(0.0, farthest_ - length);
  if (length < farthest_ / 2 || (step_back * run.direction().abs() > slack_ / 4).any()) return false;

  const Pose least = least_direction_.max((run.end - run.start - slack_) / run.length);
  const Pose most = most_direction_.min((run.end - run.start + slack_) / run.length);
  const Pose direction = (leg.end - run.start) / length;
  if ((direction < least).any() || (direction > most).any()) return false;

  least_direction_ = least;
  most_direction_ = most;
  run.marks.push_back(leg.marks.front());
  run.marks.back().at = farthest_;
  farthest_ = std::max(farthest_, length);
  run.end = leg.end;
  run.length = length;
  run.tolerance = run.tolerance.min(leg.tolerance);
  return true;
}

void LegMerger::flush() {
  if (!run_) return;
  if (run_->marks.size() > 1) {
    run_->tolerance -= 1.25 * group_lengths(slack_);
    for (Mark& mark : run_->marks) mark.at = std::min(mark.at, run_->length * (1 - 1e-9));
  }
  Leg leg = std::move(*run_);
  run_.reset();
  next_(std::move(leg));
}

}  // namespace marver
