#include "engine/heat/zone.hpp"

#include <fmt/core.h>

#include <utility>

namespace marver {
namespace {

std::string segment_text(const Segment& segment) {
  std::string text = fmt::format("to {:g} C", segment.target_c);
  if (std::isfinite(segment.rate_c_s))
    text += fmt::format(" at {:g} C/h", segment.rate_c_s * kSecondsPerHour);
  if (segment.soak_s > 0) text += fmt::format(", then {:.3g} min there", segment.soak_s / 60);
  return text;
}

}  // namespace

Zone::Zone(const Machine& machine, std::size_t index, Hardware& hardware, RemoteZone* remote,
           EventListener on_event)
    : config_(machine.heat.zones[index]),
      on_event_(std::move(on_event)),
      wiring_(machine, config_, hardware, remote),
      thermometer_(config_.protection, std::max<std::size_t>(1, config_.sensors.size())),
      guard_(config_),
      pid_(config_) {
  if (config_.watlow.has_value() != (remote != nullptr))
    throw std::logic_error("a Watlow zone needs its controller");
}

void Zone::tell(EventKind kind, const std::string& text) const {
  on_event_(kind, fmt::format("{}: {}", config_.name, text));
}

bool Zone::is_barred() const {
  if (fault_) tell(EventKind::kNotice, "it stays off until its fault is cleared");
  return fault_.has_value();
}

void Zone::start(const HeatProgram& program) {
  if (program.segments.empty()) return turn_off();
  if (is_barred()) return;
  // A ramp goes on from the set point if the zone is there, so that the change makes no bump.
  const bool is_tracking =
      schedule_ && temp_c() && std::abs(*temp_c() - set_point_c()) <= config_.tolerance_c;
  const std::optional<double> from_c = is_tracking ? set_point_c() : temp_c();
  if (!schedule_) pid_.reset();
  autotune_.reset();
  schedule_.reset();
  starting_.reset();
  is_interrupted_ = false;
  if (!from_c) {
    starting_ = program;
    return;
  }
  const Segment& first = program.segments.front();
  schedule_.emplace(Progress{program, 0, std::isinf(first.rate_c_s) ? first.target_c : *from_c},
                    config_.tolerance_c);
  tell(EventKind::kStep,
       (program.name.empty() ? "" : "program " + program.name + " starts, ") + segment_text(first));
}

void Zone::tune(double target_c) {
  if (is_barred()) return;
  starting_.reset();
  schedule_.reset();
  autotune_.emplace(target_c);
  tell(EventKind::kStep, fmt::format("tuning at {:g} C", target_c));
}

void Zone::resume(Progress progress) {
  if (is_barred()) return;
  schedule_.emplace(std::move(progress), config_.tolerance_c);
  schedule_->cap(std::min(config_.max_target_c, config_.resume_ceiling_c));
  is_interrupted_ = true;
}

void Zone::turn_off() {
  if (is_on()) tell(EventKind::kStep, "off");
  starting_.reset();
  schedule_.reset();
  autotune_.reset();
  is_interrupted_ = is_regulating_ = false;
  share_ = 0;
  wiring_.cut();
}

void Zone::clear_fault() {
  if (!fault_) return;
  fault_.reset();
  thermometer_.forget();
  guard_.forget();
}

void Zone::interrupt() {
  wiring_.let_go();
  thermometer_.forget();
  guard_.forget();
  share_ = 0;
  if (autotune_) turn_off();
  is_interrupted_ = schedule_.has_value();
  // A board that is down stops the job as well, and a remote controller does not.
  if (schedule_ && !config_.watlow) schedule_->cap(config_.resume_ceiling_c);
}

void Zone::fail(const std::string& cause) {
  const std::string_view state = config_.contactor
                                     ? "It is off, and its contactor is open"
                                     : "It is off, but has no contactor: cut its power if it goes on heating";
  turn_off();
  fault_ = fmt::format("zone {}: {}. {}. Mend it, then clear the fault or start marver again.", config_.name,
                       cause, state);
  on_event_(EventKind::kFault, *fault_);
}

void Zone::supervise(bool is_under_gas, double step_s) {
  std::optional<std::string> cause = thermometer_.judge(share_, step_s);
  if (fault_) return;
  if (const auto warning = thermometer_.take_warning()) tell(EventKind::kNotice, *warning);
  if (!cause && temp_c()) {
    // A remote controller that was found regulating has a set point that is not known here.
    const double set_point = config_.watlow && !is_on() && share_ > 0 ? *temp_c() : set_point_c();
    cause = guard_.judge({*temp_c(), thermometer_.highest_c(), set_point, share_, is_under_gas}, step_s);
  }
  if (cause) fail(*cause);
}

void Zone::take_up(double temp_c) {
  is_interrupted_ = false;
  pid_.reset();
  schedule_->resume(temp_c, config_.resume_drop_c);
  tell(EventKind::kNotice,
       fmt::format("resumes from {:.0f} C, {}", temp_c, segment_text(schedule_->segment())));
}

double Zone::demand(bool is_under_gas, double step_s) {
  is_regulating_ = false;
  if (const std::string cause = wiring_.trouble(); !cause.empty()) {
    if (schedule_ && !is_interrupted_) tell(EventKind::kNotice, cause + "; its program waits");
    interrupt();
    return 0;
  }
  wiring_.read(thermometer_);
  if (config_.watlow) share_ = wiring_.remote_share();
  supervise(is_under_gas, step_s);
  const std::optional<double> temp = temp_c();
  if (temp && starting_) start(HeatProgram(*starting_));
  if (!temp || !is_on() || wiring_.is_door_open()) {
    wiring_.let_go();
    return config_.watlow ? share_ : 0;
  }
  if (is_interrupted_ && schedule_) take_up(*temp);
  is_regulating_ = true;
  return autotune_ ? follow_autotune(*temp, step_s) : follow_schedule(*temp, step_s);
}

double Zone::follow_schedule(double temp_c, double step_s) {
  const std::size_t segment = schedule_->progress().segment;
  const double target_c = schedule_->segment().target_c;
  if (schedule_->advance(temp_c, share_ == 0, step_s))
    tell(EventKind::kNotice,
         fmt::format("it has all but stopped cooling at {:.0f} C, which counts as {:g} C", temp_c, target_c));
  const Progress& progress = schedule_->progress();
  if (progress.segment != segment && !schedule_->is_done())
    tell(EventKind::kStep, segment_text(schedule_->segment()));
  if (progress.segment != segment && schedule_->is_done()) {
    tell(EventKind::kStep, progress.program.name.empty() ? fmt::format("is at {:g} C", target_c)
                                                         : "program " + progress.program.name + " is done");
  }
  if (schedule_->is_done() && progress.program.ends_off) {
    turn_off();
    return 0;
  }
  return config_.watlow ? share_ : pid_.demand(progress.set_point_c, schedule_->ramp_c_s(), temp_c, step_s);
}

double Zone::follow_autotune(double temp_c, double step_s) {
  const double wanted = autotune_->demand(temp_c, share_, step_s);
  if (!autotune_->result() && !autotune_->has_stalled()) return wanted;
  tuning_ = autotune_->result();
  tell(EventKind::kNotice,
       tuning_ ? "tuned; put these in its section: " + tuning_->yaml()
               : "tuning has failed, since it does not cool to the target; choose a higher one");
  turn_off();
  return 0;
}

void Zone::heat(double share, double step_s) {
  if (!config_.watlow) share_ = is_regulating_ ? share : 0;
  if (!is_regulating_) return;
  if (schedule_) pid_.take_allowance(share, step_s);
  wiring_.drive(set_point_c(), share);
}

double Zone::set_point_c() const {
  if (autotune_) return autotune_->target_c();
  if (starting_) return starting_->segments.front().target_c;
  return schedule_ ? schedule_->progress().set_point_c : 0;
}

}  // namespace marver
