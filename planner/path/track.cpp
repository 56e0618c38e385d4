#include "planner/path/track.hpp"

#include <algorithm>
#include <cmath>

namespace marver {
namespace {

// A corner smoothed over a width w is cut by w / 3 times its change of slope.
constexpr double kBendPerTolerance = 3;
// Widths grow no faster than this along the track: a sudden change would itself be a jerk.
constexpr double kWidthGrade = 0.1;

double blend_width(const std::vector<Track::Vertex>& vertices, const std::vector<Eigen::Vector3d>& slopes,
                   std::size_t index, double most_bend) {
  const Track::Vertex& vertex = vertices[index];
  const double allowed = kBendPerTolerance * std::min(vertex.tolerance, vertices[index + 1].tolerance);
  double scale =
      std::min({vertex.at - vertices[index - 1].at, vertices[index + 1].at - vertex.at, vertex.width});
  const double squared_corner = (slopes[index] - slopes[index - 1]).squaredNorm();
  const double per_allowed = 1 / allowed;
  double squared_use = squared_corner * (scale * per_allowed) * (scale * per_allowed);
  if (squared_use >= 1) return allowed / std::sqrt(squared_corner);

  std::size_t behind = index - 1;
  std::size_t ahead = index;
  while (scale < vertex.width) {
    const double wider = std::min(2 * scale, vertex.width);
    const double from = std::max(vertex.at - wider, vertices.front().at);
    const double to = std::min(vertex.at + wider, vertices.back().at);
    while (vertices[behind].at > from) --behind;
    while (vertices[ahead + 1].at < to) ++ahead;
    const auto mean_slope = [&](std::size_t leg, double at) -> Eigen::Vector3d {
      return (vertices[leg].point - vertex.point + (at - vertices[leg].at) * slopes[leg]) *
             (1 / (at - vertex.at));
    };
    const Eigen::Vector3d bend = mean_slope(ahead, to) - mean_slope(behind, from);
    const double use_per_bend = std::max(wider * per_allowed, 1 / most_bend);
    const double wider_squared_use = bend.squaredNorm() * (use_per_bend * use_per_bend);
    if (wider_squared_use >= 1) {
      // On a steady curve, use grows with the square of the scale.
      const Eigen::Array2d root = Eigen::Array2d(squared_use, wider_squared_use).sqrt().sqrt();
      return scale + (wider - scale) * (1 - root[0]) / (root[1] - root[0]);
    }
    scale = wider;
    squared_use = wider_squared_use;
  }
  return vertex.width;
}

}  // namespace

std::size_t Track::leg_at(double at) const {
  const auto after = std::upper_bound(vertices.begin() + 1, vertices.end() - 1, at,
                                      [](double place, const Vertex& vertex) { return place < vertex.at; });
  return static_cast<std::size_t>(after - vertices.begin()) - 1;
}

double Track::width_at(std::size_t leg, double at) const {
  return std::min(vertices[leg].width + kWidthGrade * (at - vertices[leg].at),
                  vertices[leg + 1].width + kWidthGrade * std::max(0.0, vertices[leg + 1].at - at));
}

Track Track::slice(double from, double to) const {
  const auto cut = [&](std::size_t leg, double at) {
    if (at == vertices[leg + 1].at) return vertices[leg + 1];
    return Vertex{at, point_at(leg, at), vertices[leg + 1].tolerance, width_at(leg, at)};
  };
  std::size_t leg = leg_at(from);
  Track part{{cut(leg, from)}};
  for (; vertices[leg + 1].at < to; ++leg) part.vertices.push_back(vertices[leg + 1]);
  part.vertices.push_back(cut(leg, to));
  return part;
}

void Track::set_blend_widths(double most_bend) {
  std::vector<Eigen::Vector3d> slopes(vertices.size() - 1);
  for (std::size_t leg = 0; leg < slopes.size(); ++leg) slopes[leg] = slope(leg);
  for (std::size_t index = 1; index + 1 < vertices.size(); ++index) {
    vertices[index].width = blend_width(vertices, slopes, index, most_bend);
  }
  const auto grade = [](Vertex& vertex, const Vertex& neighbour) {
    vertex.width = std::min(vertex.width, neighbour.width + kWidthGrade * std::abs(vertex.at - neighbour.at));
  };
  for (std::size_t index = 1; index < vertices.size(); ++index) grade(vertices[index], vertices[index - 1]);
  for (std::size_t index = vertices.size() - 1; index > 0; --index)
    grade(vertices[index - 1], vertices[index]);
}

}  // namespace marver
