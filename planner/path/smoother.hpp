#pragma once

#include <functional>

#include "planner/path/path_scales.hpp"
#include "planner/path/section_fit.hpp"

namespace marver {

// Replaces a stroke's legs by a curve with continuous curvature, within the legs' tolerances.
// The middle of a long leg stays exactly straight. What lies between is fitted a window at a time.
class Smoother {
 public:
  Smoother(const MotionModel& model, std::function<void(Piece&&)> next);

  void add(Leg&& leg);

 private:
  struct Stretch {
    double from;
    double to;
  };

  void smooth_buffer();
  void build_tracks();
  [[nodiscard]] double place(std::size_t vertex) const { return tracks_[kTipGroup].vertices[vertex].at; }
  [[nodiscard]] double blend_reach(std::size_t vertex) const;
  [[nodiscard]] std::optional<Stretch> straight_part(std::size_t leg) const;
  [[nodiscard]] PoseJet line_at(std::size_t leg, double at) const;
  void emit_straight(std::size_t leg, Stretch stretch);
  void emit_fitted(double to, const std::optional<PoseJet>& end, double commit_limit);
  void emit(Piece&& piece, double to, bool ends_stretch);
  void drop_finished_legs();

  const MotionModel& model_;
  PathScales scales_;
  std::function<void(Piece&&)> next_;

  std::vector<Leg> legs_;
  std::size_t batch_size_;
  Tracks tracks_;
  std::vector<double> widest_blends_;  // one a vertex
  std::vector<Mark> marks_;            // by progress from the first leg's start, like the rest
  std::size_t current_mark_ = 0;
  std::size_t current_leg_ = 0;
  double committed_ = 0;
  std::optional<PoseJet> committed_state_;  // none at a stroke's start
};

}  // namespace marver
