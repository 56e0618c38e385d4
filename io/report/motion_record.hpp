#pragma once

#include "engine/machine.hpp"
#include "io/report/path_sketch.hpp"
#include "io/report/time_buckets.hpp"
#include "planner/trajectory.hpp"

namespace marver {

// A picture of a plan in bounded memory: it thins itself out as the job grows, and keeps the extremes.
class MotionRecord final : public SpanSink {
 public:
  struct Bucket {
    double least_speed_mm_s = kInfinity;
    double most_speed_mm_s = 0;
    double feed_mm_s = 0;  // the highest asked; 0 if there was no feed move
    // Shares of the velocity, acceleration and jerk limits.
    std::array<Pose, 3> use{Pose::Zero(), Pose::Zero(), Pose::Zero()};

    void merge(const Bucket& other);
  };

  using Point = PathSketch::Point;

  explicit MotionRecord(const Machine& machine) : model_(machine.motion) {}

  void add(const Span& span) override;

  [[nodiscard]] double bucket_s() const { return buckets_.bucket_s(); }
  [[nodiscard]] const std::vector<Bucket>& buckets() const { return buckets_.all(); }
  [[nodiscard]] const std::vector<Point>& path() const { return path_.points(); }

 private:
  void sample(const Span& span, double elapsed_s);

  const MotionModel& model_;
  TimeBuckets<Bucket> buckets_{0.001};
  PathSketch path_{60'000};
};

}  // namespace marver
