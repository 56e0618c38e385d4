// Measures the built program from outside, as CPU time and peak memory. Every figure that matters is a ratio
// within one run. Further arguments are pairs of a machine file and a job to measure as well.
#include <benchmark/benchmark.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "engine/lobed_part.hpp"
#include "io/sim/sim_work_zone.hpp"
#include "tests/support/avr_bench.hpp"
#include "tests/support/process.hpp"

namespace marver::testing {
namespace {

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

Finished measure_plan(benchmark::State& state, const Scratch& scratch, const std::string& config,
                      const std::string& job) {
  Finished done = succeeded(scratch.marver({"plan", config, job, "--json", "--wire", "/dev/null"}));
  const auto summary = nlohmann::json::parse(done.out);
  state.SetIterationTime(done.cpu_s);
  state.counters["print_s"] = summary["duration_s"].get<double>();
  state.counters["print_over_cpu"] = summary["duration_s"].get<double>() / done.cpu_s;
  state.counters["wire_bytes"] = summary["wire_bytes"].get<double>();
  state.counters["peak_MiB"] = done.peak_mib;
  return done;
}

void plan_glass(benchmark::State& state) {
  const Scratch scratch;
  scratch.write("job", helix_gcode(LobedProfile(150, 15, 24), {.layers = 30}));
  while (state.KeepRunning())
    measure_plan(state, scratch, source_path("configs/glass-four-axis.yaml"), "job");
}

void plan_ten_times_the_job(benchmark::State& state) {
  const Scratch scratch;
  const std::string config = source_path("configs/printer.yaml");
  write_infill(scratch / "short", 50'000, true);
  write_infill(scratch / "long", 500'000, true);
  while (state.KeepRunning()) {
    const Finished shorter = succeeded(scratch.marver({"plan", config, "short"}));
    const Finished longer = measure_plan(state, scratch, config, "long");
    state.counters["cpu_ratio"] = longer.cpu_s / shorter.cpu_s;
    state.counters["memory_ratio"] = longer.peak_mib / shorter.peak_mib;
  }
}

// The simulated board runs in the same process, so this is an upper bound for the host alone.
void run_glass_in_real_time(benchmark::State& state) {
  const Scratch scratch;
  scratch.write("job", helix_gcode(LobedProfile(60, 15, 6), {.feed_mm_s = 14}));
  while (state.KeepRunning()) {
    const Finished done =
        succeeded(scratch.marver({"run", source_path("configs/glass-four-axis.yaml"), "job", "--json"}));
    state.SetIterationTime(done.cpu_s);
    state.counters["percent_of_a_core"] =
        100 * done.cpu_s / nlohmann::json::parse(done.out)["duration_s"].get<double>();
  }
}

void run_a_day_of_turning(benchmark::State& state) {
  const Scratch scratch;
  const auto turn_for = [&](int hours) {
    scratch.write("job", fmt::format("G91\no1 repeat [{}]\nG1 A36 X0.01 F0.01\nG1 A36 X-0.01\no1 endrepeat\n",
                                     30 * hours));
    return succeeded(scratch.marver({"run", source_path("configs/mill.yaml"), "job", "--sim"}));
  };
  while (state.KeepRunning()) {
    const Finished day = turn_for(24);
    state.SetIterationTime(day.cpu_s);
    state.counters["peak_MiB"] = day.peak_mib;
    state.counters["memory_over_two_hours"] = day.peak_mib / turn_for(2).peak_mib;
  }
}

void simulate_an_anneal(benchmark::State& state) {
  const Scratch scratch;
  scratch.write("job", "ANNEAL");
  while (state.KeepRunning()) {
    const Finished done = succeeded(scratch.marver(
        {"run", source_path("configs/g3dp.yaml"), "job", "--sim", "--json", "--telemetry", "t.csv"}));
    state.SetIterationTime(done.cpu_s);
    state.counters["firing_over_cpu"] =
        nlohmann::json::parse(done.out)["duration_s"].get<double>() / done.cpu_s;
  }
}

// Each line is a move, and the next is sent only once it is answered. The moves are so short, and the
// simulator's time so fast, that motion does not set the pace.
void acknowledge_lines(benchmark::State& state, const std::string& protocol) {
  constexpr int kLines = 20'000;
  const Scratch scratch;
  const Child host(scratch / "", "host",
                   {marver_program(), "serve", source_path("configs/printer.yaml"), "--sim", "--speed", "5",
                    "--protocol", protocol, "--pty", "tty"});
  comes_about([&] { return exists(scratch / "tty"); });
  const int terminal = open((scratch / "tty").c_str(), O_RDWR | O_NOCTTY);
  const auto exchange = [&](const std::string& line) {
    if (write(terminal, line.data(), line.size()) < 0) throw std::runtime_error("the terminal is gone");
    std::array<char, 4096> bytes{};
    for (std::string heard; heard.find(protocol == "tinyg" ? R"({"r":{})" : "ok") == std::string::npos;)
      heard.append(bytes.data(), std::max<ssize_t>(0, read(terminal, bytes.data(), bytes.size())));
  };
  exchange("G1 X10 Y10 F6000\n");
  while (state.KeepRunning()) {
    const auto start = std::chrono::steady_clock::now();
    for (int line = 0; line < kLines; ++line)
      exchange(fmt::format("G1 X{:.4f} Y{:.4f}\n", 100 + 20 * std::cos(line / 1e3),
                           100 + 20 * std::sin(line / 1e3)));
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    state.SetIterationTime(seconds);
    state.counters["lines_per_s"] = kLines / seconds;
  }
  close(terminal);
}

// A rendered frame with sensor noise on it, against a partial sort of the same frame.
void measure_a_frame(benchmark::State& state) {
  constexpr int kFrames = 500;
  SimWorkZone zone(*example("laser-forming").laser, 20);
  zone.advance(40, Pose::Zero(), 550, 10);
  ThermalFrame frame = zone.render();
  std::minstd_rand noise;
  for (std::uint16_t& pixel : frame.pixels) pixel += noise() % 40;
  FrameMeter meter({200});
  const auto seconds_each = [](const std::function<void()>& work) {
    const std::clock_t start = std::clock();
    for (int count = 0; count < kFrames; ++count) work();
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / kFrames;
  };
  while (state.KeepRunning()) {
    const double own_s = seconds_each([&] { benchmark::DoNotOptimize(meter.temp_c(frame)); });
    state.SetIterationTime(own_s);
    state.counters["times_nth_element"] =
        seconds_each([&] {
          std::vector<std::uint16_t> pixels = frame.pixels;
          std::ranges::nth_element(pixels, pixels.begin() + 200, std::greater());
        }) /
        own_s;
  }
}

// From slices to bitmaps and a job. The part is a 200 mm plate with 100 round holes that narrow.
void jet_a_layer(benchmark::State& state) {
  const Scratch scratch;
  const auto jet = [&](int layers) {
    std::ofstream file(scratch / "part.cli");
    file << "$$HEADERSTART\n$$UNITS/1\n$$HEADEREND\n";
    for (int layer = 0; layer < layers; ++layer) {
      file << fmt::format("$$LAYER/{}\n$$POLYLINE/1,1,4,0,0,200,0,200,200,0,200\n", 0.1 * layer);
      for (int point = 0; point < 100 * 64; ++point) {
        const std::div_t hole = std::div(point / 64, 10);
        const std::complex<double> offset = std::polar(8 - 0.01 * layer, -point * std::numbers::pi / 32);
        file << fmt::format("{},{:.3f},{:.3f}", point % 64 == 0 ? "\n$$POLYLINE/1,0,64" : "",
                            10 + 20 * hole.rem + offset.real(), 10 + 20 * hole.quot + offset.imag());
      }
    }
    file << "$$GEOMETRYEND" << std::flush;
    return succeeded(scratch.marver(
        {"jet", source_path("configs/inkjet.yaml"), "part.cli", "--bitmaps", "b", "-o", "job"}));
  };
  while (state.KeepRunning()) {
    const Finished tall = jet(200);
    state.SetIterationTime(tall.cpu_s / 200);
    state.counters["memory_over_a_tenth"] = tall.peak_mib / jet(20).peak_mib;
  }
}

// From the request to the last byte of the path, with curl as the client.
void preview_a_job(benchmark::State& state, const std::string& config, const std::string& job) {
  const Scratch scratch;
  create_directory(scratch / "marver-jobs");
  job.empty() ? write_infill(scratch / "marver-jobs/job", 400'000, true)
              : void(std::filesystem::copy_file(job, scratch / "marver-jobs/job"));
  const Child host(scratch / "", "host", {marver_program(), "serve", config, "--sim", "--http", "0"});
  comes_about([&] {
    return exists(scratch / "host.stderr") && scratch.read("host.stderr").find("/\n") != std::string::npos;
  });
  const std::string told = scratch.read("host.stderr");
  const std::string address = told.substr(told.find("http://"), told.find("/\n") - told.find("http://"));
  while (state.KeepRunning()) {
    const Finished done =
        succeeded(scratch.run({"curl", "--silent", "--fail", "--noproxy", "*", "--output", "path",
                               "--write-out", "%{time_total}", address + "/api/v1/jobs/job/path"}));
    state.SetIterationTime(std::stod(done.out));
    state.counters["over_plan"] =
        std::stod(done.out) / succeeded(scratch.marver({"plan", config, "marver-jobs/job"})).cpu_s;
  }
}

// In simavr, so the figure is the same on any computer.
void find_top_step_rate(benchmark::State& state, const std::string& image) {
  while (state.KeepRunning()) {
    double steps_per_s = 10'000;
    while (sustains_step_rate(image, steps_per_s + 1000)) steps_per_s += 1000;
    state.counters["steps_per_s"] = steps_per_s;
  }
}

void check_against_rs274(benchmark::State& state) {
  constexpr int kLines = 500'000;
  const Scratch scratch;
  write_infill(scratch / "job.ngc", kLines, false);
  scratch.write("tools.tbl", "");
  while (state.KeepRunning()) {
    const Finished ours =
        succeeded(scratch.marver({"check", source_path("configs/printer.yaml"), "job.ngc"}));
    state.SetIterationTime(ours.cpu_s);
    state.counters["lines_per_s"] = kLines / ours.cpu_s;
    const Finished peer =
        scratch.run({"env", "HOME=.", "rs274", "-g", "-t", "tools.tbl", "job.ngc", "/dev/null"});
    if (peer.status == 0) state.counters["times_rs274"] = peer.cpu_s / ours.cpu_s;
    if (peer.status != 0) state.SetLabel("rs274 did not run; it is in Debian's linuxcnc-uspace");
  }
}

template <typename Function>
void add(const std::string& name, Function function) {
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library's registry owns it
  benchmark::RegisterBenchmark(name.c_str(), function)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond)
      ->Iterations(1)
      ->Repetitions(3)
      ->ReportAggregatesOnly();
}

}  // namespace
}  // namespace marver::testing

int main(int argc, char** argv) {
  using namespace marver::testing;
  benchmark::Initialize(&argc, argv);
  add("plan_glass", plan_glass);
  add("plan_ten_times_the_job", plan_ten_times_the_job);
  add("run_glass_in_real_time", run_glass_in_real_time);
  add("run_a_day_of_turning", run_a_day_of_turning);
  add("simulate_an_anneal", simulate_an_anneal);
  for (const std::string protocol : {"marlin", "repetier", "tinyg", "grbl"})
    add("acknowledge_" + protocol,
        [protocol](benchmark::State& state) { acknowledge_lines(state, protocol); });
  add("measure_a_frame", measure_a_frame);
  add("jet_a_layer", jet_a_layer);
  add("preview_400000_moves",
      [](benchmark::State& state) { preview_a_job(state, source_path("configs/printer.yaml"), ""); });
  add("check_against_rs274", check_against_rs274);
  benchmark::RegisterBenchmark("avr_top_step_rate", find_top_step_rate, built_file("marver-atmega2560.hex"))
      ->Iterations(1);
  if (const char* image = std::getenv("MARVER_KLIPPER_HEX"))
    benchmark::RegisterBenchmark("stock_top_step_rate", find_top_step_rate, std::string(image))
        ->Iterations(1);
  for (int i = 1; i + 1 < argc; i += 2) {
    const std::filesystem::path job = std::filesystem::absolute(argv[i + 1]);
    add("plan_" + job.filename().string(),
        [config = std::filesystem::absolute(argv[i]), job](benchmark::State& state) {
          const Scratch scratch;
          while (state.KeepRunning()) measure_plan(state, scratch, config, job);
        });
    add("preview_" + job.filename().string(),
        [config = std::filesystem::absolute(argv[i]), job](benchmark::State& state) {
          preview_a_job(state, config, job);
        });
  }
  benchmark::RunSpecifiedBenchmarks();
}
