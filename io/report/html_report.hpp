#pragma once

#include "engine/job.hpp"
#include "io/report/plan_record.hpp"

namespace marver {

// One page that needs no script and no other file.
std::string html_report(const Machine& machine, std::string_view job_name, const PlanSummary& plan,
                        const PlanRecord& whole, std::string_view cycle_html = "");

}  // namespace marver
