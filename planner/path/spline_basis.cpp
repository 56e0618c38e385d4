#include "planner/path/spline_basis.hpp"

namespace marver {

SplineBasis::SplineBasis(std::vector<double> knots) : knots_(std::move(knots)), powers_(knots_.size() - 1) {
  for (std::size_t interval = 0; interval < powers_.size(); ++interval) {
    const auto knot = [&](int offset) {
      return clamped_knot(static_cast<std::ptrdiff_t>(interval) + offset) - knots_[interval];
    };
    // Each derivative of a spline is one of lower degree, on scaled differences of the control points.
    const double behind = -knot(-1);
    const double own = knot(1);
    const double ahead = knot(2);
    const Eigen::Vector4d slope_before = Eigen::Vector4d(-3, 3, 0, 0) * (1 / (own - knot(-2)));
    const Eigen::Vector4d slope_within = Eigen::Vector4d(0, -3, 3, 0) * (1 / (ahead + behind));
    const Eigen::Vector4d slope_after = Eigen::Vector4d(0, 0, -3, 3) * (1 / knot(3));
    const Eigen::Vector4d square = (slope_within - slope_before) * (1 / (own + behind));
    const Eigen::Vector4d next_square = (slope_after - slope_within) * (1 / ahead);
    const Eigen::Vector4d linear = slope_before + behind * square;
    // The second control point is the curve's blossom at the knots before, here and after.
    const Eigen::Vector4d constant =
        Eigen::Vector4d(0, 1, 0, 0) - (own - behind) / 3 * linear + own * behind / 3 * square;
    powers_[interval] = {constant, linear, square, (next_square - square) * (1 / (3 * own))};
  }
}

double SplineBasis::clamped_knot(std::ptrdiff_t index) const {
  return knots_[std::clamp<std::ptrdiff_t>(index, 0, std::ssize(knots_) - 1)];
}

double SplineBasis::site(std::size_t control) const {
  const auto last = static_cast<std::ptrdiff_t>(control);
  return (clamped_knot(last - 2) + clamped_knot(last - 1) + clamped_knot(last)) / 3;
}

}  // namespace marver
