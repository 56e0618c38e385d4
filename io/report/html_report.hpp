#pragma once

#include "engine/job.hpp"
#include "io/report/motion_record.hpp"

namespace marver {

// One page that needs no script and no other file.
std::string html_report(const Machine& machine, std::string_view job_name, const PlanSummary& plan,
                        const MotionRecord& record);

}  // namespace marver
