#include "planner/planner.hpp"

namespace marver {

Planner::Planner(const MotionModel& model, SpanSink& sink)
    : model_(model),
      sink_(sink),
      path_(model, [this](Cell&& cell) { time_cell(std::move(cell)); }),
      speed_planner_(model, [this](const Span& span) { joiner_.add(span); }),
      joiner_(model, sink) {}

void Planner::time_cell(Cell&& cell) {
  const CellLoad load(model_, cell);
  slow_spots_.add(cell, load);
  speed_planner_.add(std::move(cell), load);
}

void Planner::come_to_rest() {
  path_.flush();
  joiner_.flush();
}

void Planner::finish() {
  come_to_rest();
  slow_spots_.finish();
  sink_.finish();
}

}  // namespace marver
