#pragma once

#include "io/report/cycle_record.hpp"

namespace marver {

// The part of a report that tells of a run. `outcome` is a sentence on how it ended.
std::string cycle_sections(const Machine& machine, const CycleRecord& record, std::string_view outcome,
                           bool is_success);

std::string bead_error_text(const std::pair<double, double>& range);

}  // namespace marver
