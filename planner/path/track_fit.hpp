#pragma once

#include <optional>

#include "planner/motion_model.hpp"
#include "planner/path/spline_basis.hpp"
#include "planner/path/track.hpp"

namespace marver {

struct Jet3 {
  Eigen::Vector3d value;
  Eigen::Vector3d first;
  Eigen::Vector3d second;
};

// An end without a jet is pinned to the track's end, with its derivatives free.
struct FitConditions {
  std::optional<Jet3> start;
  std::optional<Jet3> end;
  Eigen::Vector3d min = Eigen::Vector3d::Constant(-kInfinity);
  Eigen::Vector3d max = Eigen::Vector3d::Constant(kInfinity);
  // Keeps the slope within the range of the track's, at the price of cutting steady bends.
  bool avoids_overshoot = false;
};

struct TrackFit {
  std::vector<Cubic3> curves;       // one an interval
  std::vector<std::size_t> misses;  // intervals that could not be proved within tolerance, in rising order
};

// The spline with least jerk for its closeness to the track. Where it strays past the tolerance, the track's
// pull is raised and the fit repeated. It does not shrink circles, and may swing wide before a corner.
TrackFit fit_smoothest(const Track& track, const SplineBasis& basis, const FitConditions& conditions);

// The spline whose control points lie on the track. It never moves against the track's direction.
TrackFit fit_monotonic(const Track& track, const SplineBasis& basis, const FitConditions& conditions);

}  // namespace marver
