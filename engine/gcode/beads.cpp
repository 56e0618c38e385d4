#include "engine/gcode/beads.hpp"

#include <fmt/core.h>

#include <utility>

namespace marver::gcode {
namespace {

// The feed follows the flow in steps of this share, since each change is a ramp for the planner.
constexpr double kFeedStepShare = 0.001;
constexpr double kMostPieces = 1e5;

}  // namespace

Beads::Beads(Context& context)
    : context_(context),
      model_(*context.machine().glass, context.machine().glass->temp_c),
      fill_mm_(context.machine().glass->fill_mm) {}

void Beads::refill(const Refill& refill) {
  if (const double excess_mm = refill.asked_fill_mm(model_, fill_mm_) - model_.depth_mm(); excess_mm > 0)
    context_.warn_once("REFILL",
                       fmt::format("would overfill the crucible by {:.3g} kg", model_.mass_kg(excess_mm)));
  fill_mm_ = refill.fill_after(model_, fill_mm_);
}

void Beads::drain() {
  fill_mm_ = 0;
}

int Beads::pieces_for(double length_mm) const {
  const double step_mm =
      2 * kFeedStepShare * model_.head_mm(fill_mm_) * model_.crucible_area_mm2() / area_mm2_;
  return static_cast<int>(std::min(std::ceil(length_mm / step_mm), kMostPieces));
}

double Beads::matched_feed_mm_s(double length_mm) {
  const double middle_fill_mm = fill_mm_ - area_mm2_ * length_mm / 2 / model_.crucible_area_mm2();
  const double feed_mm_s = model_.flow_mm3_s(std::max(middle_fill_mm, 0.0)) / area_mm2_;
  if (std::abs(feed_mm_s - feed_mm_s_) > kFeedStepShare * feed_mm_s) feed_mm_s_ = feed_mm_s;
  return feed_mm_s_;
}

void Beads::lay(double length_mm, double duration_s) {
  const double area_mm2 = model_.crucible_area_mm2();
  const double dry_s = std::max(0.0, duration_s - model_.seconds_until_empty(fill_mm_));
  const double volume_mm3 = is_matching() ? area_mm2_ * length_mm
                                          : (fill_mm_ - model_.fill_after(fill_mm_, duration_s)) * area_mm2 +
                                                dry_s * model_.flow_mm3_s(0);
  used_mm3_ += volume_mm3;
  fill_mm_ -= volume_mm3 / area_mm2;
  if (fill_mm_ < 0) {
    if (empty_line_ == 0) empty_line_ = context_.line();
    lacking_mm3_ -= std::exchange(fill_mm_, 0) * area_mm2;
  }
}

void Beads::finish() {
  if (empty_line_ == 0) return;
  context_.set_line(empty_line_);
  context_.warn_once(
      "the crucible",
      fmt::format("runs empty here: the job needs {:.3g} kg more glass; add a REFILL, or raise glass.fill",
                  lacking_mm3_ * model_.kg_per_mm3()));
}

}  // namespace marver::gcode
