#include "planner/timing/stroke_joiner.hpp"

namespace marver {
namespace {

bool can_overlap(const Cell& cell, const std::optional<Halt>& halt) {
  return halt && halt->overlap_reach > 0 && cell.is_straight();
}

// How long a span that starts or ends at rest takes over the distance next to that rest.
double time_near_rest_s(const Span& span, double distance) {
  return std::cbrt(distance / span.progress[3]);
}

}  // namespace

void StrokeJoiner::add(const Span& span) {
  if (const double shared_s = ending_ ? overlap_s(span) : 0; shared_s > 0) {
    ending_->duration_s -= shared_s;
    ending_->to_rest = false;
    emit(*ending_);
    emit_overlap(span, shared_s);
    ending_.reset();
    return emit({.duration_s = span.duration_s - shared_s,
                 .progress = shifted(span.progress, shared_s),
                 .cell = span.cell});
  }
  flush();
  if (!span.to_rest || !can_overlap(*span.cell, span.cell->exit)) return emit(span);
  ending_cell_ = *span.cell;
  ending_ = span;
  ending_->cell = &ending_cell_;
}

void StrokeJoiner::flush() {
  if (ending_) emit(*ending_);
  ending_.reset();
}

double StrokeJoiner::overlap_s(const Span& start) const {
  if (!can_overlap(*start.cell, start.cell->entry)) return 0;
  const Pose jerk =
      6 * (ending_->progress[3] * ending_cell_.joints[1] + start.progress[3] * start.cell->joints[1]);
  if ((jerk.abs() > model_.max_jerk * (1 + 1e-9)).any()) return 0;
  // Neither stroke may make the tip outrun the other's feed.
  const auto time_below_feed_s = [&](const Span& span, const Mark& other) {
    const double tip_rate = tip_of(model_.kinematics->part_at(span.cell->joints[1])).norm();
    return other.feed_mm_s > 0 ? std::sqrt(other.feed_mm_s / (3 * span.progress[3] * tip_rate)) : kInfinity;
  };
  return std::min({ending_->duration_s, start.duration_s,
                   time_below_feed_s(*ending_, start.cell->marks.front()),
                   time_below_feed_s(start, ending_cell_.marks.back()),
                   time_near_rest_s(*ending_, ending_cell_.exit->overlap_reach) +
                       time_near_rest_s(start, start.cell->entry->overlap_reach)});
}

// The sum of both motions is a cubic in time, so it becomes a cell whose progress is seconds.
void StrokeJoiner::emit_overlap(const Span& start, double overlap_s) {
  Polynomial<double, 4> finishing = shifted(ending_->progress, ending_->duration_s);
  Cell cell;
  cell.length = overlap_s;
  cell.joints.fill(Pose::Zero());
  for (std::size_t power = 0; power < 4; ++power) {
    cell.joints[power] =
        finishing[power] * ending_cell_.joints[1] + start.progress[power] * start.cell->joints[1];
    cell.tip_paced_extrusion[power] =
        (ending_cell_.is_tip_paced ? finishing[power] * ending_cell_.joints[1][kE] : 0) +
        (start.cell->is_tip_paced ? start.progress[power] * start.cell->joints[1][kE] : 0);
  }
  cell.joints[0] += ending_cell_.joints[0];
  cell.end = evaluate(cell.joints, overlap_s);

  // The new stroke takes over at a moment when both are within their reach of the corner.
  const double before_s = time_near_rest_s(*ending_, ending_cell_.exit->overlap_reach);
  const double after_s = time_near_rest_s(start, start.cell->entry->overlap_reach);
  const double handover_s = overlap_s * after_s / (before_s + after_s);
  cell.marks = {ending_cell_.mark_at(finishing[0])};
  cell.marks.front().at = 0;
  for (const Mark& mark : ending_cell_.marks) {
    if (mark.at <= finishing[0]) continue;
    const double at_s = overlap_s - time_near_rest_s(*ending_, ending_cell_.length - mark.at);
    cell.marks.emplace_back(mark).at = std::clamp(at_s, 0.0, handover_s);
  }
  for (const Mark& mark : start.cell->marks) {
    const double at_s = time_near_rest_s(start, mark.at);
    if (at_s < overlap_s) cell.marks.emplace_back(mark).at = std::max(at_s, handover_s);
  }
  emit({.duration_s = overlap_s, .progress = {0, 1, 0, 0}, .cell = &cell});
}

void StrokeJoiner::emit(Span span) {
  if (span.duration_s <= 0) return;
  span.start_s = clock_s_;
  clock_s_ = span.end_s();
  sink_.add(span);
}

}  // namespace marver
