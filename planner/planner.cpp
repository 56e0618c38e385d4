#include "planner/planner.hpp"

namespace marver {

Planner::Planner(const MotionModel& model, SpanSink& sink)
    : model_(model),
      sink_(sink),
      chorder_(model, [this](Leg&& leg) { merger_.add(std::move(leg)); }),
      merger_(model, [this](Leg&& leg) { corner_judge_.add(std::move(leg)); }),
      corner_judge_(model, [this](Leg&& leg) { smoother_.add(std::move(leg)); }),
      smoother_(model, [this](Piece&& piece) { aligner_.add(std::move(piece)); }),
      aligner_(model, [this](Piece&& piece) { cell_builder_.add(std::move(piece)); }),
      cell_builder_(model, [this](Cell&& cell) { time_cell(std::move(cell)); }),
      speed_planner_(model, [this](const Span& span) { joiner_.add(span); }),
      joiner_(model, sink) {}

void Planner::add(const Move& move) {
  if (move.kind != MoveKind::kDwell || move.duration_s > 0) return chorder_.add(move);
  merger_.flush();
  corner_judge_.flush();
}

void Planner::time_cell(Cell&& cell) {
  const CellLoad load(model_, cell);
  slow_spots_.add(cell, load);
  speed_planner_.add(std::move(cell), load);
}

void Planner::come_to_rest() {
  merger_.flush();
  corner_judge_.flush();
  aligner_.flush();
  joiner_.flush();
}

void Planner::finish() {
  come_to_rest();
  slow_spots_.finish();
  sink_.finish();
}

}  // namespace marver
