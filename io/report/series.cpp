#include "io/report/series.hpp"

namespace marver {

void Series::add(double time_s, std::span<const double> values) {
  constexpr double kMostSeriesBuckets = 1600;
  for (; time_s >= bucket_s_ * kMostSeriesBuckets; bucket_s_ *= 2) {
    for (std::vector<Bucket>& column : columns_) {
      std::vector<Bucket> halved((column.size() + 1) / 2);
      for (std::size_t i = 0; i < column.size(); ++i) halved[i / 2].merge(column[i]);
      column = std::move(halved);
    }
  }
  const auto index = static_cast<std::size_t>(time_s / bucket_s_);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (index >= columns_[i].size()) columns_[i].resize(index + 1);
    if (std::isfinite(values[i])) columns_[i][index].merge({values[i], values[i], values[i], 1});
  }
}

Series::Bucket Series::whole(std::size_t index) const {
  Bucket all;
  for (const Bucket& bucket : columns_[index]) all.merge(bucket);
  return all;
}

}  // namespace marver
