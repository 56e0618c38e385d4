#pragma once

#include <functional>

#include "engine/toolpath/mesh.hpp"

namespace marver {

// A wall, by its centre line at each layer, about the origin and at the size that is printed.
struct Shape {
  int laps = 0;
  // From 0 to `laps`: a lap rises from one of these to the next.
  std::function<Loop(int level)> loop_at;
};

// Profiles of convex and concave arcs, whose radii change evenly from the bottom to the top.
struct Column {
  int lobes = 1;
  int layers = 1;
  std::array<double, 2> radius_mm{};
  std::array<double, 2> lobe_radius_mm{};
};

// Lobes that keep their share of the radius.
inline double top_lobe_radius_mm(const std::array<double, 2>& radius_mm, double lobe_radius_mm) {
  return lobe_radius_mm * (radius_mm[1] / radius_mm[0]);
}

// `scale` makes up for shrinkage. Throws std::invalid_argument for arcs that cannot meet.
Shape column_shape(const Column& column, double scale);
// The mesh must outlive it. Throws InputError.
Shape mesh_shape(const Mesh& mesh, double layer_mm, double scale);

}  // namespace marver
