#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

namespace marver {

// Rounding must not swallow a tiny length.
inline double place_beyond(double at, double length) {
  return at + length > at ? at + length : std::nextafter(at, HUGE_VAL);
}

// One group of slots along a polyline, by progress.
struct Track {
  struct Vertex {
    double at = 0;
    Eigen::Vector3d point;
    double tolerance = 0;  // of the leg that ends here
    double width = 0;      // the scale that smoothing may blur here; see set_blend_widths()
  };
  std::vector<Vertex> vertices;

  // The leg that holds a place. Leg i runs from vertex i to vertex i + 1.
  [[nodiscard]] std::size_t leg_at(double at) const;
  [[nodiscard]] Eigen::Vector3d slope(std::size_t leg) const {
    return (vertices[leg + 1].point - vertices[leg].point) * (1 / (vertices[leg + 1].at - vertices[leg].at));
  }
  [[nodiscard]] Eigen::Vector3d point_at(std::size_t leg, double at) const {
    return vertices[leg].point + (at - vertices[leg].at) * slope(leg);
  }
  [[nodiscard]] double width_at(std::size_t leg, double at) const;
  [[nodiscard]] Track slice(double from, double to) const;

  // Narrows each vertex's width to the scale at which the track bends by about its tolerance, or turns by
  // `most_bend` (a difference of slopes). Looking at a scale, not at a vertex, sees through rounding noise.
  void set_blend_widths(double most_bend);
};

}  // namespace marver
