#pragma once

#include <functional>

#include "planner/trajectory.hpp"

namespace marver {

struct Sample {
  double time_s = 0;
  Pose joints;
  Source source;
};

// Gives the joints' positions at every multiple of a time step, from the start to the first one at or after
// the end.
class Sampler final : public SpanSink {
 public:
  Sampler(const Pose& start, double step_s, std::function<void(const Sample&)> on_sample)
      : step_s_(step_s), on_sample_(std::move(on_sample)), last_{.joints = start} {}

  void add(const Span& span) override {
    for (; next_s() < span.end_s(); ++count_) {
      const double progress = evaluate(span.progress, next_s() - span.start_s);
      on_sample_({next_s(), evaluate(span.cell->joints, progress), span.cell->mark_at(progress).source});
    }
    if (span.to_rest) last_ = {.joints = span.cell->end, .source = span.cell->marks.back().source};
  }

  void finish() override {
    last_.time_s = next_s();
    on_sample_(last_);
  }

 private:
  [[nodiscard]] double next_s() const { return static_cast<double>(count_) * step_s_; }

  double step_s_;
  std::function<void(const Sample&)> on_sample_;
  std::int64_t count_ = 0;
  Sample last_;
};

}  // namespace marver
