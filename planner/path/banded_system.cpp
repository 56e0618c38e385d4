#include "planner/path/banded_system.hpp"

#include <algorithm>

namespace marver {

// Gaussian elimination needs no pivoting here: the matrix is symmetric and positive definite.
void BandedSystem::solve(std::vector<Eigen::Vector3d>& unknowns, std::size_t begin, std::size_t end) {
  for (std::size_t i = begin; i < end; ++i) factored_[i] = rows_[i];
  for (std::size_t given = begin - std::min<std::size_t>(begin, 3); given < begin; ++given) {
    for (std::size_t i = begin; i < std::min(given + 4, end); ++i) {
      factored_[i].right -= rows_[given].band[static_cast<int>(i - given)] * unknowns[given];
    }
  }
  for (std::size_t i = begin; i < end; ++i) {
    Row& pivot = factored_[i];
    const Eigen::Vector4d band = pivot.band;
    const double inverse = 1 / band[0];
    pivot.band *= inverse;
    pivot.right *= inverse;
    // Rows past the end are spare, so that these loops have a fixed length.
    for (int step = 1; step < 4; ++step) {
      Row& row = factored_[i + step];
      for (int j = step; j < 4; ++j) row.band[j - step] -= band[step] * pivot.band[j];
      row.right -= band[step] * pivot.right;
    }
  }
  for (std::size_t i = end; i-- > begin;) {
    Eigen::Vector3d value = factored_[i].right;
    // The unknown that was found last comes last, so the rest need not wait for it.
    for (int step = 3; step > 0; --step) {
      if (i + step < unknowns.size()) value -= factored_[i].band[step] * unknowns[i + step];
    }
    unknowns[i] = value;
  }
}

}  // namespace marver
