#include "io/link/board_outputs.hpp"

#include <utility>

namespace marver {
namespace {

using wire::Command;

// The first two add up to the longest that an output can outlive the host. Renewals leave room for a stall
// of well over a second.
constexpr double kMostLeadS = 1;
constexpr double kMaxDurationS = 1.8;
constexpr double kRenewAfterS = 0.3;
// Stock firmware shuts down on a change that arrives late, so there is room to send it several times.
constexpr double kLeastLeadS = 0.15;

}  // namespace

BoardOutputs::BoardOutputs(const Machine& machine, std::size_t board, BoardLink& link, BoardSetup& setup)
    : link_(link) {
  for (std::size_t index = 0; index < machine.output_count(); ++index) {
    const Output& output = machine.output_at(index);
    if (output.pin.board != board) continue;
    const Line& line = outputs_[index] = {&output, setup.new_oid()};
    const std::int64_t off = output.pin.is_inverted ? 1 : 0;
    setup.add(Command::kConfigDigitalOut,
              {line.oid, setup.pin(output.pin), off, off, link.ticks(kMaxDurationS)});
    if (output.is_analog) setup.add(Command::kSetPwmCycle, {line.oid, link.ticks(output.pwm_cycle_s)});
    setup.require({Command::kQueueDigitalOut});
  }
}

double BoardOutputs::start(std::size_t slots, bool may_have_queued_changes) {
  slots_.set_size(slots);
  if (may_have_queued_changes) {
    for (auto& [index, line] : outputs_) send_change(line, 0, link_.now_s() + kMostLeadS);
  }
  return last_change_s();
}

void BoardOutputs::set_output(std::size_t output, double level, double time_s) {
  outputs_.at(output).unsent.emplace_back(time_s, level);
}

void BoardOutputs::cut_output(std::size_t output) {
  Line& line = outputs_.at(output);
  line.unsent.clear();
  if (line.sent_level != 0) line.unsent.emplace_back(0, 0);
}

double BoardOutputs::last_change_s() const {
  double last_s = 0;
  for (const auto& [index, line] : outputs_)
    last_s = std::max({last_s, line.sent_s, line.unsent.empty() ? 0 : link_.now_s() + kLeastLeadS});
  return last_s;
}

bool BoardOutputs::send_change(Line& line, double level, double time_s) {
  const Output& output = *line.output;
  const std::int64_t clock =
      std::max<std::int64_t>(std::llround(link_.clock().clock_at(time_s)), line.sent_clock + 1);
  if (!slots_.take(link_.clock_in(-kClockDoubtS), clock)) return false;
  const double share = output.pin.is_inverted ? 1 - level / output.max : level / output.max;
  link_.send(Command::kQueueDigitalOut,
             {line.oid, clock,
              output.is_analog ? std::llround(share * static_cast<double>(link_.ticks(output.pwm_cycle_s)))
                               : std::llround(share)});
  line.sent_level = level;
  line.sent_s = std::max(line.sent_s, time_s);
  line.sent_clock = clock;
  return true;
}

// Stock firmware starts a new PWM cycle at each change, so a renewal keeps to the cycle's beat.
void BoardOutputs::renew(Line& line, double now_s) {
  const double cycle_s = line.output->pwm_cycle_s;
  const bool has_change_soon =
      !line.unsent.empty() && line.unsent.front().first <= now_s + kLeastLeadS + cycle_s;
  if (line.sent_level == 0 || now_s <= line.sent_s + kRenewAfterS || has_change_soon) return;
  const double gap_s = now_s + kLeastLeadS - line.sent_s;
  send_change(line, line.sent_level,
              line.sent_s + (cycle_s > 0 ? cycle_s * std::ceil(gap_s / cycle_s) : gap_s));
}

// Renewals come first, and changes in the order of their times, so that a busy output cannot starve another.
void BoardOutputs::service() {
  const double now_s = link_.now_s();
  for (auto& [index, line] : outputs_) renew(line, now_s);
  for (;;) {
    Line* next = nullptr;
    for (auto& [index, line] : outputs_) {
      if (!line.unsent.empty() && (next == nullptr || line.unsent.front() < next->unsent.front()))
        next = &line;
    }
    if (next == nullptr || next->unsent.front().first > now_s + kMostLeadS) return;
    // A change keeps its time for as long as it can still arrive by then. Of several late ones, the last
    // counts.
    const auto is_late = [&](std::size_t i) {
      return i < next->unsent.size() && next->unsent[i].first <= now_s + kLeastLeadS / 3;
    };
    const auto [time_s, level] = next->unsent.front();
    if (!is_late(1) && !send_change(*next, level, is_late(0) ? now_s + kLeastLeadS : time_s)) return;
    next->unsent.pop_front();
  }
}

}  // namespace marver
