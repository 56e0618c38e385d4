#pragma once

#include <Eigen/Core>
#include <vector>

#include "planner/polynomial.hpp"

namespace marver {

using Cubic3 = Polynomial<Eigen::Vector3d, 4>;

// Cubic B-splines on given knots, clamped at both ends. Interval i depends on control points i to i + 3.
class SplineBasis {
 public:
  explicit SplineBasis(std::vector<double> knots);

  [[nodiscard]] std::size_t intervals() const { return powers_.size(); }
  [[nodiscard]] std::size_t control_count() const { return intervals() + 3; }
  [[nodiscard]] const std::vector<double>& knots() const { return knots_; }
  [[nodiscard]] double length(std::size_t interval) const { return knots_[interval + 1] - knots_[interval]; }

  // The place along the curve that a control point stands for (its Greville abscissa).
  [[nodiscard]] double site(std::size_t control) const;

  // The weights of an interval's four control points, by distance from the interval's start.
  [[nodiscard]] const Polynomial<Eigen::Vector4d, 4>& weights(std::size_t interval) const {
    return powers_[interval];
  }

  [[nodiscard]] Cubic3 curve(std::size_t interval, const std::vector<Eigen::Vector3d>& controls) const {
    const auto& powers = powers_[interval];
    // The weights sum to one, so differences do: they keep a constant coordinate exact.
    const Eigen::Vector3d& base = controls[interval];
    const Eigen::Vector3d second = controls[interval + 1] - base;
    const Eigen::Vector3d third = controls[interval + 2] - base;
    const Eigen::Vector3d fourth = controls[interval + 3] - base;
    Cubic3 cubic;
    for (std::size_t power = 0; power < 4; ++power) {
      cubic[power] = powers[power][1] * second + powers[power][2] * third + powers[power][3] * fourth;
    }
    cubic[0] += base;
    return cubic;
  }

 private:
  [[nodiscard]] double clamped_knot(std::ptrdiff_t index) const;

  std::vector<double> knots_;
  std::vector<Polynomial<Eigen::Vector4d, 4>> powers_;
};

}  // namespace marver
