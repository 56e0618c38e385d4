#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

// Each command returns its exit status, and throws std::runtime_error when a job or a machine fails.
namespace marver::cli {

// A wrong call, as opposed to a wrong file.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct JobArguments {
  std::string config;
  std::string job;
  std::string dialect;
  bool is_strict = false;
  bool deletes_blocks = false;
  bool takes_optional_stops = false;
  bool prints_json = false;
};

struct PlanArguments {
  std::string trace;
  double trace_step_s = 0.001;
  std::string steps;
  std::string wire;
  std::string events;
  std::string report;
};

struct RunArguments {
  bool is_simulated = false;
  bool homes = false;
  std::string telemetry;
};

struct VerifyArguments {
  int runs = 200;
  std::uint64_t seed = 1;
  std::string failure_file = "marver-failure.gcode";
};

struct ExportArguments {
  std::string output;
  double chord_tolerance_mm = 0.01;
};

int check(const JobArguments& input);
int plan(const JobArguments& input, const PlanArguments& arguments);
int run(const JobArguments& input, const RunArguments& arguments);
int verify(const JobArguments& input, const VerifyArguments& arguments);
int export_gcode(const JobArguments& input, const ExportArguments& arguments);
int demo(const std::string& report);
int init(const std::string& file, const std::string& example);
int schema(bool as_markdown);

}  // namespace marver::cli
