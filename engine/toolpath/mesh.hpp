#pragma once

#include <Eigen/Geometry>
#include <array>
#include <complex>
#include <vector>

#include "engine/text/byte_source.hpp"

namespace marver {

// A closed outline in the XY plane, anticlockwise. Its last point joins its first.
using Loop = std::vector<std::complex<double>>;

struct Mesh {
  std::string name;
  std::vector<std::array<Eigen::Vector3f, 3>> triangles;

  [[nodiscard]] Eigen::AlignedBox3d bounds() const;
  // Throws InputError unless the mesh has exactly one closed outline at that height.
  [[nodiscard]] Loop loop_at(double z_mm) const;
};

// ASCII or binary. Throws InputError.
Mesh read_stl(ByteSource& source);

}  // namespace marver
