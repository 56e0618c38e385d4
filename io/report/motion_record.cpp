#include "io/report/motion_record.hpp"

namespace marver {
namespace {

constexpr int kMostSamplesPerSpan = 2 * kMostTimeBuckets;

}  // namespace

void MotionRecord::Bucket::merge(const Bucket& other) {
  least_speed_mm_s = std::min(least_speed_mm_s, other.least_speed_mm_s);
  most_speed_mm_s = std::max(most_speed_mm_s, other.most_speed_mm_s);
  feed_mm_s = std::max(feed_mm_s, other.feed_mm_s);
  for (std::size_t order = 0; order < use.size(); ++order) use[order] = use[order].max(other.use[order]);
}

void MotionRecord::add(const Span& span) {
  const int intervals = static_cast<int>(
      std::clamp<double>(std::ceil(2 * span.duration_s / bucket_s()), 2, kMostSamplesPerSpan));
  for (int i = 0; i <= intervals; ++i) sample(span, span.duration_s * i / intervals);
}

void MotionRecord::sample(const Span& span, double elapsed_s) {
  const Polynomial<Pose, 4> joints = span.taylor_at(elapsed_s);
  const TipState tip = span.tip_after(*model_.kinematics, elapsed_s);
  buckets_.at(span.start_s + elapsed_s)
      .merge({tip.speed_mm_s,
              tip.speed_mm_s,
              tip.feed_mm_s,
              {joints[1].abs() / model_.max_velocity, 2 * joints[2].abs() / model_.max_acceleration,
               6 * joints[3].abs() / model_.max_jerk}});
  path_.add({tip.place_mm, tip.speed_error_share()});
}

}  // namespace marver
