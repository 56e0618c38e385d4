#include "engine/output_timeline.hpp"

namespace marver {

void OutputTimeline::schedule(const OutputChange& change) {
  if (listener_) waiting_.push_back(change);
}

void OutputTimeline::add(const Span& span) {
  end_s_ = span.end_s();
  const auto& marks = span.cell->marks;
  for (; !waiting_.empty(); waiting_.pop_front()) {
    const auto due = std::ranges::partition_point(
        marks, [&](const Mark& mark) { return mark.source.sequence < waiting_.front().source.sequence; });
    if (due == marks.end() || due->at > evaluate(span.progress, span.duration_s)) return;
    const bool is_passed = due->at <= span.progress[0];
    listener_(span.start_s + (is_passed ? 0 : solve_monotonic(span.progress, due->at, 0, span.duration_s)),
              waiting_.front());
  }
}

void OutputTimeline::finish() {
  for (; !waiting_.empty(); waiting_.pop_front()) listener_(end_s_, waiting_.front());
}

}  // namespace marver
