#include "planner/path/spline_basis.hpp"

namespace marver {

SplineBasis::SplineBasis(std::vector<double> knots) : knots_(std::move(knots)), powers_(knots_.size() - 1) {
  for (std::size_t interval = 0; interval < powers_.size(); ++interval) {
    const auto knot = [&](int offset) {
      return clamped_knot(static_cast<std::ptrdiff_t>(interval) + offset) - knots_[interval];
    };
    // The Cox-de Boor recurrence, on polynomials. Each row holds one function's coefficients.
    Eigen::Matrix<double, 4, 4, Eigen::RowMajor> functions = Eigen::Matrix4d::Zero();
    functions(0, 0) = 1;
    for (int degree = 1; degree <= 3; ++degree) {
      Eigen::RowVector4d carried = Eigen::RowVector4d::Zero();
      for (int row = 0; row < degree; ++row) {
        const double low = knot(row + 1 - degree);
        const double high = knot(row + 1);
        const Eigen::RowVector4d share = functions.row(row) * (1 / (high - low));
        const Eigen::RowVector4d times_x(0, share[0], share[1], share[2]);
        functions.row(row) = carried + high * share - times_x;
        carried = times_x - low * share;
      }
      functions.row(degree) = carried;
    }
    for (int power = 0; power < 4; ++power) powers_[interval][power] = functions.col(power);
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
