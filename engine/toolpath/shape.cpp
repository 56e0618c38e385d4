#include "engine/toolpath/shape.hpp"

#include <fmt/core.h>

#include <numbers>

#include "engine/input_error.hpp"
#include "engine/toolpath/lobed_profile.hpp"

namespace marver {
namespace {

constexpr double kProfileChordMm = 0.5;
constexpr double kMostPartMm = 10'000;

void check_profile(int lobes, double radius_mm, double lobe_radius_mm) {
  const double sine = std::sin(std::numbers::pi / lobes);
  const double least_mm = lobes == 1 ? radius_mm : radius_mm * sine / (2 + sine);
  if (lobe_radius_mm >= least_mm && lobe_radius_mm <= radius_mm) return;
  throw std::invalid_argument(
      fmt::format("{} lobes in a radius of {:g} mm need a lobe radius from {:.4g} to {:g} mm, not {:g}",
                  lobes, radius_mm, least_mm, radius_mm, lobe_radius_mm));
}

}  // namespace

Shape column_shape(const Column& column, double scale) {
  for (const std::size_t end : {0, 1})
    check_profile(column.lobes, column.radius_mm[end], column.lobe_radius_mm[end]);
  return {
      column.layers, [column, scale](int level) {
        const auto at_level = [&](const std::array<double, 2>& ends) {
          return scale * std::lerp(ends[0], ends[1], static_cast<double>(level) / column.layers);
        };
        const LobedProfile profile(at_level(column.radius_mm), at_level(column.lobe_radius_mm), column.lobes);
        Loop loop(static_cast<std::size_t>(std::max(12.0, std::ceil(profile.length_mm() / kProfileChordMm))));
        for (std::size_t i = 0; i < loop.size(); ++i)
          loop[i] = profile.point_at(profile.length_mm() * static_cast<double>(i) /
                                     static_cast<double>(loop.size()));
        return loop;
      }};
}

Shape mesh_shape(const Mesh& mesh, double layer_mm, double scale) {
  const Eigen::AlignedBox3d box = mesh.bounds();
  const Eigen::Vector3d size = box.sizes();
  const int levels = static_cast<int>(std::min(scale * size.z() / layer_mm + 1e-3, 1e6));
  if (levels < 2 || size.maxCoeff() > kMostPartMm) {
    throw InputError(
        {mesh.name},
        fmt::format(
            "the mesh measures {:g} x {:g} x {:g}, which is {}; its unit must be the millimetre, with Z up",
            size.x(), size.y(), size.z(), levels < 2 ? "under two layers high" : "too large"));
  }
  return {levels - 1, [&mesh, box, layer_mm, scale](int level) {
            Loop loop = mesh.loop_at(box.min().z() + (level + 0.5) * layer_mm / scale);
            for (std::complex<double>& point : loop)
              point = scale * (point - std::complex(box.center().x(), box.center().y()));
            return loop;
          }};
}

}  // namespace marver
