// Measures the built program from outside, as CPU time and peak memory. Every figure that matters is a ratio
// within one run. Further arguments are pairs of a machine file and a job to measure as well.
#include <fmt/core.h>

#include <fstream>

#include "tests/benchmarks/benchmarks.hpp"

namespace marver::testing {

// Rows of wiggles on half-millimetre chords, like sliced gyroid infill. It goes straight to the file, since a
// child's peak memory starts from its parent's.
void write_infill(const std::filesystem::path& path, int moves, bool extrudes) {
  constexpr int kMovesPerRow = 200;
  std::ofstream file(path);
  file << "G21 G90 F6000\n" << (extrudes ? "M83\n" : "");
  for (int move = 0; move < moves; ++move) {
    const int row = move / kMovesPerRow;
    const double along_mm = 0.45 * (row % 2 == 0 ? move % kMovesPerRow : kMovesPerRow - move % kMovesPerRow);
    file << fmt::format("G1 X{:.3f} Y{:.3f}{}\n", 50 + along_mm,
                        50 + 2 * std::abs(row % 80 - 40) + 0.8 * std::sin(1.1 * along_mm + row),
                        extrudes ? " E0.01802" : "");
  }
  file << "M2\n";
}

Finished succeeded(Finished done) {
  if (done.status != 0) throw std::runtime_error(fmt::format("exit status {}: {}", done.status, done.err));
  return done;
}

void add_benchmark(const std::string& name, const std::function<void(benchmark::State&)>& function) {
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library's registry owns it
  benchmark::RegisterBenchmark(name.c_str(), function)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond)
      ->Iterations(1)
      ->Repetitions(3)
      ->ComputeStatistics("min", [](const std::vector<double>& values) { return std::ranges::min(values); })
      ->ComputeStatistics("max", [](const std::vector<double>& values) { return std::ranges::max(values); })
      ->ReportAggregatesOnly();
}

}  // namespace marver::testing

int main(int argc, char** argv) {
  using namespace marver::testing;
  benchmark::Initialize(&argc, argv);
  add_planning_benchmarks();
  add_live_benchmarks();
  add_forming_benchmarks();
  for (int i = 1; i + 1 < argc; i += 2) {
    add_planning_benchmarks(std::filesystem::absolute(argv[i]), std::filesystem::absolute(argv[i + 1]));
    add_live_benchmarks(std::filesystem::absolute(argv[i]), std::filesystem::absolute(argv[i + 1]));
  }
  benchmark::RunSpecifiedBenchmarks();
}
