#pragma once

#include "engine/live/controller.hpp"
#include "engine/live/line_queue.hpp"

namespace marver {

// Takes orders for a live machine from whoever is in control, and never makes them wait: work() carries them
// out, and they arrive from within its ticks.
//
// Whatever stops a stream against its sender's will raises an alarm. That refuses all further lines, since
// they would start from the wrong place.
class Desk {
 public:
  enum class Activity { kIdle, kRunning, kWaiting, kJogging, kHoming, kSlowing, kHeld, kAlarm };
  enum class Party { kNobody, kSender, kConsole };

  static constexpr std::size_t kQueueSize = 64;

  // It is told of notices, warnings and alarms.
  Desk(const Machine& machine, Controller& controller, std::function<void(const std::string&)> on_notice);

  // Carries out one order, or else rests for a moment.
  void work();

  // False if another party has control. The console gives it up by itself, once all is done.
  bool take_control(Party party, Dialect dialect);
  void give_up_control();
  [[nodiscard]] Party party() const { return party_; }

  // These five need room.
  [[nodiscard]] bool has_room() const;
  Answer add_line(std::string_view text, std::optional<std::int64_t> number = std::nullopt);
  // To a place in the job's frame. Until it is homed, the machine jogs one axis at a time.
  Answer jog_to(const Pose& end, double speed);
  // Along one of the machine's own axes.
  Answer jog(int slot, double distance, double speed);
  // Also the way out of an alarm.
  Answer home();
  // `on_end` is given how it ended, in words.
  Answer start_job(std::shared_ptr<ByteSource> job, std::function<void(const std::string&)> on_end);

  void hold();
  // The same, but an idle machine only puts its hazards off, and is not held.
  void hold_if_busy() { is_idle() ? controller_.cut_hazards() : hold(); }
  void resume();
  // Stops under control, drops all that is queued, and puts outputs and gas off. Kilns go on.
  void flush();
  // The same, and the modes go back to how they started.
  void reset();
  void raise_alarm(const std::string& cause);
  void emergency_stop();
  // Connects again if need be. It leaves the faults of zones and gas as they are.
  void clear_alarm();

  [[nodiscard]] bool is_idle() const { return !is_working_ && !errand_ && queue_.size() == 0; }
  // A hold has been asked for, or the job has paused.
  [[nodiscard]] bool is_holding() const { return is_held_ || is_flushing_ || activity() == Activity::kHeld; }
  [[nodiscard]] std::int64_t line_under_way() const { return is_idle() ? line_ : controller_.line(); }
  [[nodiscard]] Activity activity() const;
  [[nodiscard]] const std::optional<std::string>& alarm() const { return alarm_; }
  // Rises with each new one.
  [[nodiscard]] int alarm_count() const { return alarm_count_; }
  [[nodiscard]] std::size_t queued() const { return queue_.size(); }
  // Where the machine is, in the job's frame with no offsets.
  [[nodiscard]] Pose place() const;

  [[nodiscard]] const Machine& machine() const { return machine_; }
  [[nodiscard]] Controller& controller() { return controller_; }
  [[nodiscard]] gcode::Interpreter& interpreter() { return queue_.interpreter(); }
  [[nodiscard]] gcode::Program& program() { return queue_.program(); }

 private:
  using Errand = std::function<Controller::Outcome()>;

  Answer send_on(Errand errand);
  Answer interpret(std::string_view text);
  void answer_missed_fault();
  Answer add_line_in_alarm(std::string_view text);
  void carry_out(const Errand& operation, bool is_errand);
  void reconnect();
  void restart_queue();
  [[nodiscard]] Answer locked() const { return {Answer::Kind::kLocked, *alarm_}; }

  const Machine& machine_;
  Controller& controller_;
  std::function<void(const std::string&)> on_notice_;
  LineQueue queue_;
  Party party_ = Party::kNobody;
  std::int64_t line_ = 0;
  std::int64_t effort_ = 0;  // of the lines since that poll
  std::int64_t effort_poll_ = 0;

  Errand errand_;  // it waits for the queue to empty
  bool is_working_ = false;
  bool is_on_errand_ = false;
  bool is_flushing_ = false;
  bool is_held_ = false;
  bool has_only_jogs_ = false;
  bool is_abandoned_ = false;  // by its sender
  std::optional<std::string> alarm_;
  int alarm_count_ = 0;
};

}  // namespace marver
