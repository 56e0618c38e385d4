#include "planner/path/travel.hpp"

#include <fmt/core.h>

namespace marver {
namespace {

constexpr double kRoundingSlack = 1e-7;

void require_within(const MotionModel& model, int slot, double position, double slack, std::int64_t line,
                    const char* circumstance) {
  if (position >= model.min[slot] - slack && position <= model.max[slot] + slack) return;
  const bool is_below = position < model.min[slot];
  throw TravelError(line,
                    fmt::format("the move leaves the travel: {}{} would reach {:.4f}, and its {} is {:g}",
                                circumstance, kSlotLetters[slot], position, is_below ? "min" : "max",
                                is_below ? model.min[slot] : model.max[slot]));
}

bool is_placed_by_planning(const MotionModel& model, int slot) {
  return !model.kinematics->travel_bounds_part(slot) || (model.tangent && slot == kA);
}

}  // namespace

void require_point_in_travel(const MotionModel& model, const Pose& point, std::int64_t line) {
  if (((point >= model.min) && (point <= model.max)).all()) return;
  for (int slot = 0; slot < kSlotCount; ++slot) {
    if (model.jobs_give_joints || !is_placed_by_planning(model, slot)) {
      require_within(model, slot, point[slot], kRoundingSlack, line, "");
    }
  }
}

void require_cell_in_travel(const MotionModel& model, const Cell& cell, double slack_mm) {
  for (int slot = 0; slot < kSlotCount; ++slot) {
    if (!is_placed_by_planning(model, slot)) continue;
    const auto joint = component(cell.joints, slot);
    const auto check = [&](double at) {
      require_within(model, slot, evaluate(joint, at), slot == kA ? kRoundingSlack : slack_mm,
                     cell.mark_at(at).source.line, "with the table's rotation, ");
    };
    for_each_sign_change(derivative(joint), 0, cell.length, check);
    check(cell.length);
  }
}

}  // namespace marver
