#pragma once

#include <benchmark/benchmark.h>

#include "tests/support/fixtures.hpp"
#include "tests/support/process.hpp"

namespace marver::testing {

// It runs three times, and reports the median and the spread.
void add_benchmark(const std::string& name, const std::function<void(benchmark::State&)>& function);
// Throws unless the program has succeeded.
Finished succeeded(Finished done);
void write_infill(const std::filesystem::path& path, int moves, bool extrudes);

void add_planning_benchmarks();
void add_live_benchmarks();
void add_forming_benchmarks();
// For a user's own machine and job.
void add_planning_benchmarks(const std::filesystem::path& config, const std::filesystem::path& job);
void add_live_benchmarks(const std::filesystem::path& config, const std::filesystem::path& job);

}  // namespace marver::testing
