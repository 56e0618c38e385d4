#pragma once

#include <span>
#include <vector>

#include "io/report/time_buckets.hpp"
#include "planner/motion_model.hpp"

namespace marver {

// Columns of values over time, in bounded memory: it thins itself out as it grows, and keeps the extremes.
class Series {
 public:
  struct Bucket {
    double least = kInfinity;
    double most = -kInfinity;
    double sum = 0;
    double count = 0;

    // Not a number if it is empty.
    [[nodiscard]] double mean() const { return sum / count; }
    void merge(const Bucket& other) {
      *this = {std::min(least, other.least), std::max(most, other.most), sum + other.sum,
               count + other.count};
    }
  };

  Series(std::size_t columns, double first_bucket_s)
      : columns_(columns, TimeBuckets<Bucket>(first_bucket_s)) {}

  // A value that is not finite leaves a gap.
  void add(double time_s, std::span<const double> values);

  [[nodiscard]] double bucket_s() const { return columns_.empty() ? 1 : columns_.front().bucket_s(); }
  [[nodiscard]] std::size_t size() const { return columns_.empty() ? 0 : column(0).size(); }
  [[nodiscard]] const std::vector<Bucket>& column(std::size_t index) const { return columns_[index].all(); }
  [[nodiscard]] Bucket whole(std::size_t index) const;

 private:
  std::vector<TimeBuckets<Bucket>> columns_;
};

}  // namespace marver
