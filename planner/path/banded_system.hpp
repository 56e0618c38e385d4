#pragma once

#include <Eigen/Core>
#include <vector>

namespace marver {

// The normal equations of a least-squares fit in which each term touches four neighbouring unknowns.
class BandedSystem {
 public:
  explicit BandedSystem(std::size_t unknowns) : rows_(unknowns), factored_(unknowns + 3) {}

  // Adds the term weight * |shape . unknowns[first..first+3] - target|^2.
  void add_term(std::size_t first, const Eigen::Vector4d& shape, const Eigen::Vector3d& target,
                double weight) {
    for (int i = 0; i < 4; ++i) {
      Row& row = rows_[first + i];
      const double scaled = weight * shape[i];
      for (int j = i; j < 4; ++j) row.band[j - i] += scaled * shape[j];
      row.right += scaled * target;
    }
  }

  // Moves the target of a term that was added with this shape and weight.
  void move_target(std::size_t first, const Eigen::Vector4d& shape, const Eigen::Vector3d& change,
                   double weight) {
    for (int i = 0; i < 4; ++i) rows_[first + i].right += weight * shape[i] * change;
  }

  // Solves for unknowns[begin..end), and takes the others as given.
  void solve(std::vector<Eigen::Vector3d>& unknowns, std::size_t begin, std::size_t end);

 private:
  struct Row {
    Eigen::Vector4d band = Eigen::Vector4d::Zero();  // the diagonal, and the three entries to its right
    Eigen::Vector3d right = Eigen::Vector3d::Zero();
  };
  std::vector<Row> rows_;
  std::vector<Row> factored_;
};

}  // namespace marver
