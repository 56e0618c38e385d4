#include "io/cli/telemetry.hpp"

#include "engine/input_error.hpp"
#include "io/cli/operator.hpp"

namespace marver::cli {
namespace {

constexpr double kTelemetryPeriodS = 0.1;
// While only kilns are at work.
constexpr double kFiringTelemetryPeriodS = 1;

}  // namespace

Telemetry::Telemetry(const std::string& path, const Station& station)
    : station_(station), gauges_(process_gauges(station)) {
  if (path.empty()) return;
  file_.emplace(path).write("t");
  for (const Gauge& gauge : gauges_) file_->write("," + gauge.name);
  file_->write(",state,line");
  for (const Joint& joint : station.machine().joints) file_->write("," + joint.name);
  file_->write("\n");
}

void Telemetry::record() {
  const double now_s = station_.now_s();
  if (!file_ || now_s < next_s_) return;
  const Controller& controller = station_.controller();
  const Process& process = controller.process();
  const bool is_resting = (controller.wait() || (!controller.is_busy() && process.is_heating())) &&
                          !(process.laser() && process.laser()->is_on());
  const double period_s = is_resting ? kFiringTelemetryPeriodS : kTelemetryPeriodS;
  next_s_ = period_s * (std::floor(now_s / period_s) + 1);
  // The record starts once the zones have been read.
  const bool is_starting = !controller.is_busy() && !has_started_;
  if (is_starting &&
      std::ranges::any_of(controller.process().zones(), [](const Zone& zone) { return !zone.temp_c(); }))
    return;
  has_started_ = true;
  const Sample position = controller.position();
  try {
    file_->print(FMT_COMPILE("{:.3f}"), now_s);
    for (const Gauge& gauge : gauges_) file_->print(FMT_COMPILE(",{:.3f}"), gauge.read());
    file_->print(FMT_COMPILE(",{},{}"), controller.state_name(), position.source.line);
    for (const Joint& joint : station_.machine().joints)
      file_->print(FMT_COMPILE(",{:.4f}"), position.joints[joint.slot]);
    file_->write("\n");
  } catch (const InputError& error) {
    // A full disk is no reason to ruin the part.
    tell(fmt::format("warning: {}; the job goes on without it", error.what()));
    file_.reset();
  }
}

}  // namespace marver::cli
