#pragma once

#include <nlohmann/json_fwd.hpp>

#include "engine/job.hpp"
#include "engine/verify/verdict.hpp"

namespace marver::cli {

using Json = nlohmann::ordered_json;

void print_json(const Json& object);
Json totals_json(const JobTotals& totals);
Json plan_json(const Machine& machine, const PlanSummary& plan);

void print_row(std::string_view label, std::string_view text);
void print_plan(const Machine& machine, std::string_view job_name, const PlanSummary& plan);
void print_verdict(const Machine& machine, const verify::Verdict& verdict);

}  // namespace marver::cli
