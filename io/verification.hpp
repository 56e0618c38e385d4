#pragma once

#include "engine/job.hpp"
#include "engine/verify/verdict.hpp"

namespace marver {

struct Verification {
  PlanSummary plan;
  verify::Verdict verdict;
};

// Plans a job for `planned`, runs its bytes on the simulated board, and has the checker hold the result
// against `required`. The two machines differ only to show that the checker can fail. Throws InputError.
Verification verify_job(const Machine& planned, const Machine& required, ByteSource& job,
                        const JobOptions& options, PlanListeners listeners = {});

inline Verification verify_job(const Machine& machine, ByteSource& job, const JobOptions& options,
                               PlanListeners listeners = {}) {
  return verify_job(machine, machine, job, options, std::move(listeners));
}

struct Trial {
  enum class Outcome { kHeld, kOutOfTravel, kFailed };
  Outcome outcome = Outcome::kHeld;
  std::string kind;  // of a failure; stays the same while lines are dropped
  std::string text;
};

// For generated jobs, where any refusal but for travel is a failure too.
Trial try_job(const Machine& planned, const Machine& required, const std::vector<std::string>& lines,
              const JobOptions& options = {});

// The shortest part of a failing job that still breaks the same rule, or is refused for the same cause.
std::vector<std::string> minimal_failure(const Machine& planned, const Machine& required,
                                         std::vector<std::string> lines, const JobOptions& options = {});

}  // namespace marver
