#pragma once

#include <cstdint>

namespace marver {

// Fits a board's clock against the host's, from timed queries. Recent ones count most.
class ClockFit {
 public:
  explicit ClockFit(double nominal_hz) : nominal_hz_(nominal_hz) {}

  // The board read the low 32 bits of its clock at some moment between the two times.
  void add(double sent_s, double received_s, std::uint32_t low_clock);

  [[nodiscard]] int samples() const { return samples_; }
  [[nodiscard]] double hz() const;
  // Counted from the board's last wrap before the first sample.
  [[nodiscard]] double clock_at(double time_s) const { return mean_clock_ + (time_s - mean_s_) * hz(); }

 private:
  double nominal_hz_;
  int samples_ = 0;
  int outliers_in_a_row_ = 0;
  double best_round_trip_s_ = 0;
  double mean_s_ = 0;
  double mean_clock_ = 0;
  double time_variance_ = 0;
  double covariance_ = 0;
};

}  // namespace marver
