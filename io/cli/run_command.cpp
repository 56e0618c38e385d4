#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <utility>

#include "engine/input_error.hpp"
#include "engine/live/controller.hpp"
#include "io/cli/job_input.hpp"
#include "io/cli/output_file.hpp"
#include "io/cli/summary.hpp"
#include "io/link/asio_ports.hpp"
#include "io/link/board_load.hpp"
#include "io/link/rig.hpp"
#include "io/report/wording.hpp"
#include "io/sim/sim_ports.hpp"

namespace marver::cli {
namespace {

constexpr double kTelemetryPeriodS = 0.1;
constexpr double kKeyboardPeriodS = 0.05;
constexpr int kLongestOrder = 100;
constexpr std::array kStateNames{"idle",    "homing", "jogging",  "running",
                                 "slowing", "held",   "escaping", "fault"};

volatile std::sig_atomic_t signals_received = 0;

// Turns signals, and lines on standard input, into requests.
class Operator {
 public:
  Operator(Controller& controller, bool is_present)
      : controller_(controller), is_present_(is_present), is_listening_(is_present) {
    for (const int signal : {SIGINT, SIGTERM, SIGHUP})
      std::signal(signal, [](int /*signal*/) { signals_received = signals_received + 1; });
    // Neither suspending nor a read from the background may freeze the host in the middle of a move.
    for (const int signal : {SIGTSTP, SIGTTIN, SIGTTOU}) std::signal(signal, SIG_IGN);
  }

  void serve(double now_s) {
    if (signals_received > 0) controller_.cancel();
    if (signals_received > 1 && !std::exchange(has_stopped_, true)) controller_.emergency_stop();
    if (!is_present_ && controller_.state() == Controller::State::kHeld) controller_.resume();
    if (!is_listening_ || now_s < next_look_s_) return;
    next_look_s_ = now_s + kKeyboardPeriodS;
    for (pollfd input{STDIN_FILENO, POLLIN, 0}; is_listening_ && poll(&input, 1, 0) > 0;) {
      char c = 0;
      is_listening_ = read(STDIN_FILENO, &c, 1) == 1;
      if (c == '\n' || ++length_ > kLongestOrder) {
        obey(line_);
        line_.clear();
        length_ = 0;
        return;
      }
      if (c > ' ') line_ += c;
    }
  }

 private:
  void obey(const std::string& order) {
    if (order == "hold") return controller_.hold();
    if (order == "resume") return controller_.resume();
    if (order == "cancel") return controller_.cancel();
    if (order == "stop") return controller_.emergency_stop();
    char* end = nullptr;
    const double share = std::strtod(order.c_str(), &end) / 100;
    if (std::string_view(end) == "%" && share >= Controller::kLeastFeedShare &&
        share <= Controller::kMostFeedShare)
      return controller_.set_feed_share(share);
    fmt::print(stderr, "Type hold, resume, cancel, stop, or a feed from 10% to 200%.\n");
  }

  Controller& controller_;
  bool is_present_;
  bool is_listening_;
  bool has_stopped_ = false;
  double next_look_s_ = 0;
  std::string line_;
  int length_ = 0;
};

class Telemetry {
 public:
  Telemetry(const std::string& path, const Machine& machine) : machine_(machine) {
    if (path.empty()) return;
    file_.emplace(path).write("t,state,line");
    for (const Joint& joint : machine.joints) file_->write("," + joint.name);
    file_->write("\n");
  }

  void record(double now_s, const Controller& controller) {
    if (!file_ || now_s < next_s_) return;
    next_s_ = kTelemetryPeriodS * (std::floor(now_s / kTelemetryPeriodS) + 1);
    const Sample position = controller.position();
    std::string row =
        fmt::format("{:.3f},{},{}", now_s, kStateNames.at(static_cast<std::size_t>(controller.state())),
                    position.source.line);
    for (const Joint& joint : machine_.joints) row += fmt::format(",{:.4f}", position.joints[joint.slot]);
    try {
      file_->write(row + "\n");
    } catch (const InputError& error) {
      // A full disk is no reason to ruin the part.
      fmt::print(stderr, "warning: {}; the job goes on without it\n", error.what());
      file_.reset();
    }
  }

  void commit() {
    if (file_) file_->commit();
  }

 private:
  const Machine& machine_;
  std::optional<OutputFile> file_;
  double next_s_ = 0;
};

// Also refuses a job that would move a machine that is not homed.
class FirstMove final : public MoveSink {
 public:
  explicit FirstMove(bool is_homed) : is_homed_(is_homed) {}
  void add(const Move& move) override {
    if (move.kind == MoveKind::kDwell || std::exchange(is_homed_, true) || move.homes) return;
    throw JobError(move.source.line, "the machine is not homed; give --home, or start the job with G28");
  }

 private:
  bool is_homed_;
};

PlanSummary check_whole_job(JobInput& job, const std::string& path, bool is_homed) {
  std::error_code ignored;
  if (std::filesystem::is_other(path, ignored))
    throw InputError({path}, "must be a file, since it is checked whole before it runs");
  BoardLoad load(job.machine());
  FirstMove first_move(is_homed);
  PlanSummary plan = plan_job(job.machine(), *open_file(path), job.options(),
                              load.watching({.moves = &first_move, .on_progress = job.on_progress()}));
  job.end_progress();
  return plan;
}

void print_run(const JobArguments& input, const Machine& machine, const Controller& controller,
               bool is_simulated, bool is_finished, double duration_s) {
  if (!input.prints_json) {
    fmt::print("{} on {}{}: {} after {}, with every step confirmed by the boards\n", input.job, machine.name,
               is_simulated ? " (simulated)" : "", is_finished ? "finished" : "cancelled",
               duration_text(duration_s));
    return;
  }
  Json json{{"finished", is_finished}, {"simulated", is_simulated}, {"duration_s", duration_s}};
  for (const Joint& joint : machine.joints)
    json["end"][joint.name] = controller.position().joints[joint.slot];
  print_json(json);
}

}  // namespace

int run(const JobArguments& input, const RunArguments& arguments) {
  require_distinct_files(input, {arguments.telemetry});
  JobInput job(input, "checking");
  const Machine& machine = job.machine();
  const bool is_simulated = arguments.is_simulated || !machine.has_real_boards;
  const PlanSummary plan = check_whole_job(job, input.job, is_simulated || arguments.homes);
  const auto source = open_file(input.job);
  Telemetry telemetry(arguments.telemetry, machine);

  SimMechanics mechanics(machine);
  std::unique_ptr<Ports> ports;
  if (is_simulated) {
    auto simulated = std::make_unique<SimPorts>(machine, mechanics);
    if (!arguments.is_simulated) simulated->pace_in_real_time();
    ports = std::move(simulated);
  } else {
    ports = real_ports(machine.boards);
  }
  Rig rig(machine, *ports);
  std::function<void()> on_tick;
  ProgressBar bar("running");
  Controller controller(machine, rig,
                        {.on_tick = [&] { on_tick(); },
                         .on_notice =
                             [&](const std::string& text) {
                               bar.clear();
                               fmt::print(stderr, "{}\n", text);
                             }});
  Operator human(controller, !arguments.is_simulated);
  on_tick = [&] {
    human.serve(rig.now_s());
    telemetry.record(rig.now_s(), controller);
    if (arguments.is_simulated) bar.update(rig.now_s() / plan.duration_s);
  };

  try {
    controller.connect();
    if (!arguments.is_simulated)
      fmt::print(stderr,
                 "Connected. The job takes {}. Type hold, resume, cancel, stop or a feed such as 80%.\n",
                 duration_text(plan.duration_s));
    if (is_simulated && !arguments.homes) controller.assume_homed();
    const double start_s = rig.now_s();
    FileLines lines(*source);
    const bool is_finished = (!arguments.homes || controller.home() == Controller::Outcome::kFinished) &&
                             controller.run(lines, quiet(job.options())) == Controller::Outcome::kFinished;
    const double duration_s = rig.now_s() - start_s;
    controller.disconnect();
    bar.clear();
    telemetry.commit();
    print_run(input, machine, controller, is_simulated, is_finished, duration_s);
    return is_finished ? 0 : 1;
  } catch (const MachineFault&) {
    // The record of a fault is the one most worth having.
    telemetry.commit();
    throw;
  }
}

}  // namespace marver::cli
