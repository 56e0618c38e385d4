#include "io/report/series.hpp"

namespace marver {

void Series::add(double time_s, std::span<const double> values) {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    Bucket& bucket = columns_[i].at(time_s);
    if (std::isfinite(values[i])) bucket.merge({values[i], values[i], values[i], 1});
  }
}

Series::Bucket Series::whole(std::size_t index) const {
  Bucket all;
  for (const Bucket& bucket : column(index)) all.merge(bucket);
  return all;
}

}  // namespace marver
