#include "io/report/path_sketch.hpp"

#include <utility>

namespace marver {

// The last point slides along until it is a spacing away from the one before it.
void PathSketch::append(const Point& next) {
  const bool is_near = points_.size() >= 2 &&
                       (points_.back().tip - points_.end()[-2].tip).squaredNorm() < spacing_mm_ * spacing_mm_;
  const bool is_crowded = points_.size() >= most_points_ / 2;
  if (!is_near || (next.speed_error.has_value() != points_.back().speed_error.has_value() && !is_crowded))
    return points_.push_back(next);
  points_.back() = {next.tip, std::max(next.speed_error, points_.back().speed_error), next.time_s,
                    next.width_mm};
}

void PathSketch::add(const Point& point) {
  append(point);
  while (points_.size() > most_points_) {
    spacing_mm_ *= 2;
    for (const Point& earlier : std::exchange(points_, {})) append(earlier);
  }
}

}  // namespace marver
