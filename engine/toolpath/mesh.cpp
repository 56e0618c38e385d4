#include "engine/toolpath/mesh.hpp"

#include <fmt/core.h>

#include <map>

#include "engine/input_error.hpp"

namespace marver {
namespace {

// Corners that differ by less are taken to be one, since exporters round each triangle on its own.
constexpr double kWeldMm = 1e-3;

// The cuts that a plane makes through triangles, joined at their ends.
class Cuts {
 public:
  void add(std::complex<double> one, std::complex<double> other) {
    const std::size_t from = node_at(one);
    const std::size_t to = node_at(other);
    if (from == to || std::ranges::count(neighbours_[from], to) > 0) return;
    neighbours_[from].push_back(to);
    neighbours_[to].push_back(from);
  }

  // A place where the outline ends or branches.
  [[nodiscard]] std::optional<std::pair<std::complex<double>, std::size_t>> flaw() const {
    for (std::size_t node = 0; node < points_.size(); ++node) {
      const std::size_t count = neighbours_[node].size();
      if (count != 0 && count != 2) return std::pair(points_[node], count);
    }
    return std::nullopt;
  }

  std::vector<Loop> take_loops() {
    std::vector<Loop> loops;
    for (std::size_t start = 0; start < points_.size(); ++start) {
      if (neighbours_[start].empty()) continue;
      Loop& loop = loops.emplace_back();
      for (std::size_t node = start, last = neighbours_[start][0]; !neighbours_[node].empty();) {
        loop.push_back(points_[node]);
        const std::size_t next = neighbours_[node][neighbours_[node][0] == last ? 1 : 0];
        neighbours_[node].clear();
        last = node;
        node = next;
      }
    }
    return loops;
  }

 private:
  std::size_t node_at(std::complex<double> point) {
    const std::pair cell(std::llround(point.real() / kWeldMm), std::llround(point.imag() / kWeldMm));
    for (const int x : {0, -1, 1}) {
      for (const int y : {0, -1, 1}) {
        if (const auto found = nodes_.find({cell.first + x, cell.second + y}); found != nodes_.end())
          return found->second;
      }
    }
    points_.push_back(point);
    neighbours_.emplace_back();
    return nodes_[cell] = points_.size() - 1;
  }

  std::map<std::pair<long long, long long>, std::size_t> nodes_;
  std::vector<std::complex<double>> points_;
  std::vector<std::vector<std::size_t>> neighbours_;
};

}  // namespace

Eigen::AlignedBox3d Mesh::bounds() const {
  Eigen::AlignedBox3d box;
  for (const auto& triangle : triangles) {
    for (const Eigen::Vector3f& corner : triangle) box.extend(corner.cast<double>());
  }
  return box;
}

Loop Mesh::loop_at(double z_mm) const {
  Cuts cuts;
  for (const auto& triangle : triangles) {
    std::array<std::complex<double>, 2> ends;
    std::size_t count = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      // A corner on the plane counts as below it, and each edge is followed upward, so neighbours agree.
      const auto [low, high] =
          std::minmax(triangle[i], triangle[(i + 1) % 3],
                      [](const auto& one, const auto& other) { return one.z() < other.z(); });
      if (low.z() > z_mm || high.z() <= z_mm) continue;
      const Eigen::Vector3d cut = low.cast<double>() + (high - low).cast<double>() * (z_mm - low.z()) /
                                                           (static_cast<double>(high.z()) - low.z());
      ends.at(count++) = {cut.x(), cut.y()};
    }
    if (count == 2) cuts.add(ends[0], ends[1]);
  }
  if (const auto flaw = cuts.flaw()) {
    throw InputError(
        {name},
        fmt::format("at Z = {:.2f} the outline {} at X = {:.2f}, Y = {:.2f}; mend the mesh there", z_mm,
                    flaw->second == 1 ? "has a gap" : "branches", flaw->first.real(), flaw->first.imag()));
  }
  std::vector<Loop> loops = cuts.take_loops();
  if (loops.empty())
    throw InputError({name}, fmt::format("at Z = {:.2f} the mesh has nothing to print", z_mm));
  if (loops.size() > 1) {
    throw InputError({name},
                     fmt::format("at Z = {:.2f} the mesh has {} loops, and one unbroken bead can follow only "
                                 "one; give one solid with no holes, and its outside becomes the wall",
                                 z_mm, loops.size()));
  }
  Loop& loop = loops.front();
  double twice_area = 0;
  for (std::size_t i = 0; i < loop.size(); ++i)
    twice_area += (std::conj(loop[i]) * loop[(i + 1) % loop.size()]).imag();
  if (twice_area < 0) std::ranges::reverse(loop);
  return loop;
}

}  // namespace marver
