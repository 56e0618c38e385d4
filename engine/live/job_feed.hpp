#pragma once

#include "engine/gcode/program.hpp"
#include "engine/live/line_source.hpp"

namespace marver {

// A job for a live machine, a little at a time.
class JobFeed {
 public:
  enum class Step { kFed, kDry, kEnded };

  virtual ~JobFeed() = default;

  // Passes on what is next, if anything is at hand. The sink is the same each time. Throws JobError.
  virtual Step feed(JobSink& sink, bool is_motion_done) = 0;
  // The motion has to come to rest for lack of input. Returns what to tell the operator.
  virtual std::optional<std::string> note_starvation() = 0;
  [[nodiscard]] virtual std::string name() const = 0;
  // The operator's hold is then no more than "send no more", so the planner reads as little ahead as it can.
  [[nodiscard]] virtual bool is_streamed() const { return false; }
};

class LineFeed final : public JobFeed {
 public:
  LineFeed(LineSource& lines, const Machine& machine, JobOptions options)
      : lines_(lines), machine_(machine), options_(std::move(options)) {}

  Step feed(JobSink& sink, bool /*is_motion_done*/) override {
    if (!program_) program_.emplace(machine_, options_, sink);
    if (const auto line = lines_.has_ended() ? std::nullopt : lines_.next()) {
      program_->add_line(*line, ++number_);
      return Step::kFed;
    }
    if (lines_.has_ended()) {
      program_->finish();
      return Step::kEnded;
    }
    program_->release_outputs();
    return Step::kDry;
  }
  std::optional<std::string> note_starvation() override {
    return "the input ran dry after line " + std::to_string(number_) + ", so the motion comes to rest";
  }
  [[nodiscard]] std::string name() const override { return lines_.name(); }

 private:
  LineSource& lines_;
  const Machine& machine_;
  JobOptions options_;
  std::optional<gcode::Program> program_;
  std::int64_t number_ = 0;
};

}  // namespace marver
