#pragma once

#include "planner/path/cell_builder.hpp"
#include "planner/path/chorder.hpp"
#include "planner/path/corner_judge.hpp"
#include "planner/path/leg_merger.hpp"
#include "planner/path/smoother.hpp"
#include "planner/path/table_aligner.hpp"
#include "planner/slow_spots.hpp"
#include "planner/timing/speed_planner.hpp"
#include "planner/timing/stroke_joiner.hpp"

namespace marver {

// Takes moves one at a time and gives timed joint motion, starting at rest at the model's home.
// Its stages are listed below in the order that a move passes them; docs/planner.md explains them.
// After a JobError it must not be used again.
class Planner final : public MoveSink {
 public:
  Planner(const MotionModel& model, SpanSink& sink);
  Planner(const Planner&) = delete;
  Planner& operator=(const Planner&) = delete;

  void add(const Move& move) override;

  // Commits all that has been added, coming to rest at its end. More moves may follow.
  void come_to_rest();

  // Comes to rest and ends the job.
  void finish();

  [[nodiscard]] const SlowSpots& slow_spots() const { return slow_spots_; }

 private:
  void time_cell(Cell&& cell);

  const MotionModel& model_;
  SpanSink& sink_;
  Chorder chorder_;
  LegMerger merger_;
  CornerJudge corner_judge_;
  Smoother smoother_;
  TableAligner aligner_;
  CellBuilder cell_builder_;
  SlowSpots slow_spots_;
  SpeedPlanner speed_planner_;
  StrokeJoiner joiner_;
};

}  // namespace marver
