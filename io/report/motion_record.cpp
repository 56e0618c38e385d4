#include "io/report/motion_record.hpp"

namespace marver {
namespace {

constexpr std::size_t kMostBuckets = 1600;
constexpr int kMostSamplesPerSpan = 2 * kMostBuckets;

}  // namespace

void MotionRecord::Bucket::merge(const Bucket& other) {
  least_speed_mm_s = std::min(least_speed_mm_s, other.least_speed_mm_s);
  most_speed_mm_s = std::max(most_speed_mm_s, other.most_speed_mm_s);
  feed_mm_s = std::max(feed_mm_s, other.feed_mm_s);
  for (std::size_t order = 0; order < use.size(); ++order) use[order] = use[order].max(other.use[order]);
}

void MotionRecord::add(const Span& span) {
  const int intervals = static_cast<int>(
      std::clamp<double>(std::ceil(2 * span.duration_s / bucket_s_), 2, kMostSamplesPerSpan));
  for (int i = 0; i <= intervals; ++i) sample(span, span.duration_s * i / intervals);
}

void MotionRecord::sample(const Span& span, double elapsed_s) {
  const Polynomial<double, 4> progress = shifted(span.progress, elapsed_s);
  const Polynomial<Pose, 6> joints = shifted(span.cell->joints, progress[0]);
  const double speed = progress[1];
  const Pose velocity = joints[1] * speed;
  const Pose acceleration = 2 * (joints[2] * speed * speed + joints[1] * progress[2]);
  const Pose jerk =
      6 * (joints[3] * speed * speed * speed + 2 * joints[2] * speed * progress[2] + joints[1] * progress[3]);
  const PoseJet part = model_.kinematics->to_part({.value = joints[0], .first = velocity});
  const double tip_mm_s = tip_of(part.first).norm();
  const double feed_mm_s = span.cell->mark_at(progress[0]).feed_mm_s;

  add_to_buckets(span.start_s + elapsed_s,
                 {tip_mm_s,
                  tip_mm_s,
                  feed_mm_s,
                  {velocity.abs() / model_.max_velocity, acceleration.abs() / model_.max_acceleration,
                   jerk.abs() / model_.max_jerk}});
  path_.add(
      {tip_of(part.value), feed_mm_s > 0 ? std::optional(std::abs(tip_mm_s / feed_mm_s - 1)) : std::nullopt});
}

void MotionRecord::add_to_buckets(double time_s, const Bucket& sample) {
  while (time_s >= bucket_s_ * kMostBuckets) {
    std::vector<Bucket> halved((buckets_.size() + 1) / 2);
    for (std::size_t i = 0; i < buckets_.size(); ++i) halved[i / 2].merge(buckets_[i]);
    buckets_ = std::move(halved);
    bucket_s_ *= 2;
  }
  const auto index = static_cast<std::size_t>(time_s / bucket_s_);
  if (index >= buckets_.size()) buckets_.resize(index + 1);
  buckets_[index].merge(sample);
}

}  // namespace marver
