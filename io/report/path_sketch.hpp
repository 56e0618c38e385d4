#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

namespace marver {

// The tip's path in a bounded number of points. It thins itself out as it grows, and keeps the worst errors.
class PathSketch {
 public:
  struct Point {
    Eigen::Vector3d tip;
    // The worst on the way here, as a share of the feed. None on a rapid.
    std::optional<double> speed_error;
    float time_s = 0;
    float width_mm = 0;
  };

  explicit PathSketch(std::size_t most_points) : most_points_(most_points) {}

  void add(const Point& point);
  [[nodiscard]] const std::vector<Point>& points() const { return points_; }
  [[nodiscard]] double spacing_mm() const { return spacing_mm_; }

 private:
  void append(const Point& next);

  std::size_t most_points_;
  double spacing_mm_ = 0.01;
  std::vector<Point> points_;
};

}  // namespace marver
