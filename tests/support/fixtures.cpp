#include "tests/support/fixtures.hpp"

#include <fmt/core.h>

#include <fstream>
#include <span>
#include <sstream>

#include "engine/config/machine_loader.hpp"
#include "engine/gcode/program.hpp"
#include "engine/verify/reference_path.hpp"
#include "io/verification.hpp"

namespace marver::testing {
namespace {

constexpr std::string_view kRoomy = R"(
kinematics: {type: cartesian}
motion: {path_tolerance: 0.02}
axes:
  x: &linear {min: -5000, max: 5000, steps_per_unit: 200, max_velocity: 200, max_acceleration: 1000, max_jerk: 20000}
  y: *linear
  z: *linear
  a: {rotary: true, steps_per_unit: 100, max_velocity: 360, max_acceleration: 1800, max_jerk: 36000}
  e: {extruder: true, steps_per_unit: 100, max_velocity: 80, max_acceleration: 1500, max_jerk: 1000000}
)";

Machine overridden(const std::string& base, const std::string& overrides) {
  return load_machine(*open_text("machine.yaml", overrides + "\ninclude: base.yaml\n"),
                      [&](const std::filesystem::path& path) { return open_text(path, base); });
}

class Recorder final : public JobSink {
 public:
  explicit Recorder(Reading& reading) : reading_(reading) {}
  void add(const Move& move) override { reading_.moves.push_back(move); }
  void change_output(const OutputChange& change) override { reading_.changes.push_back(change); }

 private:
  Reading& reading_;
};

class ChunkedSource final : public ByteSource {
 public:
  ChunkedSource(std::string text, std::vector<std::size_t> sizes)
      : whole_(open_text("job", std::move(text))), sizes_(std::move(sizes)) {}
  std::size_t read(std::span<char> buffer) override {
    return whole_->read(buffer.first(std::min(buffer.size(), sizes_[reads_++ % sizes_.size()])));
  }
  [[nodiscard]] double share_read() const override { return whole_->share_read(); }
  [[nodiscard]] const std::string& name() const override { return whole_->name(); }

 private:
  std::unique_ptr<ByteSource> whole_;
  std::vector<std::size_t> sizes_;
  std::size_t reads_ = 0;
};

}  // namespace

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(MARVER_SOURCE_DIR) / relative;
}

std::string read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  return (std::ostringstream() << file.rdbuf()).str();
}

Machine machine_from(const std::string& yaml) {
  return load_machine(*open_text("machine.yaml", yaml));
}
Machine example(const std::string& name, const std::string& overrides) {
  return overridden(read_file(source_path("configs/" + name + ".yaml")), overrides);
}
Machine roomy(const std::string& overrides) {
  return overridden(std::string(kRoomy), overrides);
}

Reading interpret(const Machine& machine, const std::string& job, JobOptions options) {
  Reading reading;
  Recorder recorder(reading);
  options.on_warning = [&](std::int64_t line, const std::string& text) {
    reading.warnings.push_back(fmt::format("{}: {}", line, text));
  };
  gcode::Program program(machine, options, recorder);
  std::istringstream lines(job);
  std::int64_t number = 0;
  for (std::string line; std::getline(lines, line);) program.add_line(line, ++number);
  program.finish();
  return reading;
}

std::string refusal(const Machine& machine, const std::string& job, const JobOptions& options) {
  try {
    check_job(machine, *open_text("job", job), options);
    return "";
  } catch (const InputError& error) {
    return error.what();
  }
}

Run run(const Machine& machine, const std::string& job) {
  Run result;
  Sampler sampler(machine.motion.home_joints(), Run::kStepS, [&](const Sample& sample) {
    result.samples.push_back(sample);
    result.on_part.push_back(verify::on_part(machine, sample.joints));
  });
  const auto on_output = [&](double time_s, const OutputChange& change) {
    result.changes.emplace_back(time_s, change);
  };
  const Verification verification =
      verify_job(machine, *open_text("job", job), {}, {.motion = {&sampler}, .on_output = on_output});
  result.plan = verification.plan;
  result.verdict = verification.verdict;
  for (const auto& [rule, breach] : result.verdict.breaches)
    result.breaches += fmt::format("line {}: {}\n", breach.line, breach.text);
  return result;
}

std::vector<double> Run::speeds_mm_s(std::int64_t first_line, double run_up_s) const {
  const auto run_up = static_cast<std::size_t>(run_up_s / kStepS);
  std::size_t first = 0;
  while (samples.at(first).source.line < first_line) ++first;
  std::vector<double> speeds;
  for (std::size_t i = first + run_up; i + run_up + 1 < samples.size(); ++i)
    speeds.push_back(tip_of(on_part[i + 1] - on_part[i]).norm() / kStepS);
  if (speeds.empty()) throw std::logic_error("the run is too short to measure");
  return speeds;
}

double Run::speed_error(double feed_mm_s, std::int64_t first_line, double run_up_s) const {
  const auto [least, most] = std::ranges::minmax(speeds_mm_s(first_line, run_up_s));
  return std::max(1 - least / feed_mm_s, most / feed_mm_s - 1);
}

double Run::peak(int slot, int order) const {
  std::vector<double> values;
  values.reserve(samples.size());
  for (const Sample& sample : samples) values.push_back(sample.joints[slot]);
  for (; order > 0; --order) {
    for (std::size_t i = 0; i + 1 < values.size(); ++i) values[i] = (values[i + 1] - values[i]) / kStepS;
    values.pop_back();
  }
  const auto [least, most] = std::ranges::minmax(values);
  return std::max(most, -least);
}

Pose Run::part_at(double time_s) const {
  const auto index = std::min(static_cast<std::size_t>(time_s / kStepS), on_part.size() - 2);
  return on_part[index] +
         (on_part[index + 1] - on_part[index]) * (time_s / kStepS - static_cast<double>(index));
}

double duration_s(const Machine& machine, const std::string& job) {
  return plan_job(machine, *open_text("job", job), {}, {}).duration_s;
}

std::vector<std::complex<double>> meander(double chord_mm, double swing_rad, double wavelength_mm) {
  std::vector<std::complex<double>> points{{30, 60}};
  for (int chord = 0; chord * chord_mm < 60; ++chord) {
    const double heading_rad = swing_rad * std::sin(2 * std::numbers::pi * chord * chord_mm / wavelength_mm);
    points.push_back(points.back() + std::polar(chord_mm, heading_rad));
  }
  return points;
}

std::string bead(const std::vector<std::complex<double>>& points, double feed_mm_s, int decimals) {
  std::string job;
  for (const std::complex<double>& point : points) {
    job += fmt::format("G{} X{:.{}f} Y{:.{}f}{}\n", job.empty() ? 0 : 1, point.real(), decimals, point.imag(),
                       decimals, job.empty() ? "" : fmt::format(" F{:.4f}", 60 * feed_mm_s));
  }
  return job;
}

std::unique_ptr<ByteSource> open_in_chunks(std::string text, std::vector<std::size_t> sizes) {
  return std::make_unique<ChunkedSource>(std::move(text), std::move(sizes));
}

}  // namespace marver::testing
