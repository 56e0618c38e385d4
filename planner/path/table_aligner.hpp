#pragma once

#include <functional>

#include "planner/path/path_scales.hpp"

namespace marver {

// With tangent rotation, gives the table an angle between beads. The last rapid before a bead turns it to the
// bead's heading by the shortest way; without one, it turns on the spot.
class TableAligner {
 public:
  TableAligner(const MotionModel& model, std::function<void(Piece&&)> next);

  void add(Piece&& piece);
  void flush() { release_waiting(angle_deg_); }

 private:
  void start_bead(Piece& first);
  void release_waiting(double wanted_deg);
  [[nodiscard]] double nearest_equivalent_deg(double angle_deg) const;

  const MotionModel& model_;
  PathScales scales_;
  std::function<void(Piece&&)> next_;
  std::vector<Piece> waiting_;  // whole straight strokes; the first is a rapid
  double angle_deg_;
  double bead_offset_deg_ = 0;
};

}  // namespace marver
