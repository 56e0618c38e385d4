#include "io/link/clock_fit.hpp"

#include <algorithm>
#include <cmath>

namespace marver {
namespace {

constexpr int kMemorySamples = 120;
// Until the samples span about this long, the nominal rate counts for more than they do.
constexpr double kTrustAfterS = 0.3;
constexpr double kRoundTripSlackS = 0.0005;
constexpr double kMostErrorS = 0.005;
// After this many, it is the link or the clock that has changed.
constexpr int kMostOutliers = 12;

}  // namespace

double ClockFit::hz() const {
  constexpr double kPrior = kTrustAfterS * kTrustAfterS;
  return (covariance_ + kPrior * nominal_hz_) / (time_variance_ + kPrior);
}

void ClockFit::add(double sent_s, double received_s, std::uint32_t low_clock) {
  const double round_trip_s = received_s - sent_s;
  // A first sample may have been slow, and nothing shows that until a far quicker one comes.
  if (samples_ == 0 || (samples_ < 4 && 2 * round_trip_s + kRoundTripSlackS < best_round_trip_s_)) {
    const double wraps = samples_ == 0 ? 0 : std::round((clock_at(sent_s) - low_clock) / 0x1p32);
    *this = ClockFit(nominal_hz_);
    best_round_trip_s_ = round_trip_s;
    mean_s_ = sent_s + round_trip_s / 2;
    mean_clock_ = low_clock + wraps * 0x1p32;
    samples_ = 1;
    return;
  }
  const double time_s = sent_s + round_trip_s / 2;
  // The fit says which wrap it is, however long ago the last sample was.
  const double error = std::remainder(low_clock - clock_at(time_s), 0x1p32);
  const bool is_outlier = round_trip_s > 1.5 * best_round_trip_s_ + kRoundTripSlackS ||
                          std::abs(error) > kMostErrorS * nominal_hz_;
  if (is_outlier && ++outliers_in_a_row_ <= kMostOutliers) return;
  best_round_trip_s_ = is_outlier ? std::min(round_trip_s, 2 * best_round_trip_s_ + kRoundTripSlackS)
                                  : std::min(best_round_trip_s_, round_trip_s);
  if (round_trip_s > 1.5 * best_round_trip_s_ + kRoundTripSlackS) return;
  outliers_in_a_row_ = 0;

  const double weight = 1.0 / std::min(++samples_, kMemorySamples);
  const double from_mean_s = time_s - mean_s_;
  const double from_mean_clock = clock_at(time_s) + error - mean_clock_;
  mean_s_ += weight * from_mean_s;
  mean_clock_ += weight * from_mean_clock;
  time_variance_ = (1 - weight) * (time_variance_ + weight * from_mean_s * from_mean_s);
  covariance_ = (1 - weight) * (covariance_ + weight * from_mean_s * from_mean_clock);
}

}  // namespace marver
