#pragma once

#include <vector>

namespace marver {

inline constexpr int kMostTimeBuckets = 1600;

// Equal stretches of time from 0 on. They are merged in pairs when there would be too many.
template <typename Bucket>
class TimeBuckets {
 public:
  explicit TimeBuckets(double first_bucket_s) : bucket_s_(first_bucket_s) {}

  Bucket& at(double time_s) {
    for (; time_s >= bucket_s_ * kMostTimeBuckets; bucket_s_ *= 2) {
      std::vector<Bucket> halved((buckets_.size() + 1) / 2);
      for (std::size_t i = 0; i < buckets_.size(); ++i) halved[i / 2].merge(buckets_[i]);
      buckets_ = std::move(halved);
    }
    const auto index = static_cast<std::size_t>(time_s / bucket_s_);
    if (index >= buckets_.size()) buckets_.resize(index + 1);
    return buckets_[index];
  }

  [[nodiscard]] double bucket_s() const { return bucket_s_; }
  [[nodiscard]] const std::vector<Bucket>& all() const { return buckets_; }

 private:
  double bucket_s_;
  std::vector<Bucket> buckets_;
};

}  // namespace marver
