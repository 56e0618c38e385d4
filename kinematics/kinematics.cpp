#include "kinematics/kinematics.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "geometry_list.hpp"

namespace marver {

std::span<const Geometry> geometries() {
  static const auto all = list_geometries();
  return all;
}

const Geometry& geometry_named(std::string_view name) {
  const auto all = geometries();
  const auto found = std::find_if(all.begin(), all.end(), [&](const Geometry& g) { return g.name == name; });
  if (found == all.end()) throw std::out_of_range("no geometry is named " + std::string(name));
  return *found;
}

}  // namespace marver
