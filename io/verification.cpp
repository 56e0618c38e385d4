#include "io/verification.hpp"

#include <fmt/core.h>

#include "engine/input_error.hpp"
#include "engine/verify/checker.hpp"
#include "engine/verify/random_job.hpp"
#include "io/sim/step_stream.hpp"

namespace marver {

Verification verify_job(const Machine& planned, const Machine& required, ByteSource& job,
                        const JobOptions& options, PlanListeners listeners) {
  verify::Checker checker(required);
  Sampler sampler(planned.motion.home_joints(), verify::Checker::kSampleStepS,
                  [&](const Sample& sample) { checker.add_sample(sample); });
  StepStream steps(planned, nullptr, [&](double time_s, std::size_t joint, std::int64_t count) {
    checker.add_step(time_s, joint, count);
  });
  listeners.moves = &checker;
  listeners.motion.insert(listeners.motion.end(), {&sampler, &steps});
  PlanSummary plan = plan_job(planned, job, options, listeners);
  return {std::move(plan), checker.finish()};
}

Trial try_job(const Machine& planned, const Machine& required, const std::vector<std::string>& lines,
              const JobOptions& options) {
  try {
    const verify::Verdict verdict =
        verify_job(planned, required, *open_text("job", verify::join_lines(lines)), options).verdict;
    if (verdict.holds()) return {};
    const auto& [rule, breach] = *verdict.breaches.begin();
    return {Trial::Outcome::kFailed, std::to_string(static_cast<int>(rule)),
            fmt::format("line {}, at {:.4f} s: {}", breach.line, breach.time_s, breach.text)};
  } catch (const OutOfTravel& error) {
    return {Trial::Outcome::kOutOfTravel, "", error.what()};
  } catch (const std::runtime_error& error) {
    std::string kind = error.what();
    std::erase_if(kind, [](char c) { return c >= '0' && c <= '9'; });
    return {Trial::Outcome::kFailed, kind, error.what()};
  }
}

std::vector<std::string> minimal_failure(const Machine& planned, const Machine& required,
                                         std::vector<std::string> lines, const JobOptions& options) {
  const Trial original = try_job(planned, required, lines, options);
  if (original.outcome != Trial::Outcome::kFailed) return lines;
  return verify::shrink_job(std::move(lines), [&](const std::vector<std::string>& shorter) {
    return try_job(planned, required, shorter, options).kind == original.kind;
  });
}

}  // namespace marver
