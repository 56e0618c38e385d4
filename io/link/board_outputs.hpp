#pragma once

#include <deque>

#include "io/link/board_setup.hpp"

namespace marver {

// The outputs of one board. See Hardware for what the calls mean.
//
// An output that is on expires on the board unless it is renewed, and no change is sent far ahead. Together
// those put it off within 3 s of the host's last word, on stock firmware too.
class BoardOutputs {
 public:
  BoardOutputs(const Machine& machine, std::size_t board, BoardLink& link, BoardSetup& setup);

  [[nodiscard]] bool has_outputs() const { return !outputs_.empty(); }
  // Returns when what an earlier host may have queued is over.
  double start(std::size_t slots, bool may_have_queued_changes);

  void set_output(std::size_t output, double level, double time_s);
  void cut_output(std::size_t output);
  // When the last change that was asked for is over.
  [[nodiscard]] double last_change_s() const;
  void service();

 private:
  struct Line {
    const Output* output;
    std::int64_t oid;
    std::deque<std::pair<double, double>> unsent{};  // times and levels
    double sent_level = 0;
    double sent_s = 0;
    std::int64_t sent_clock = 0;
  };

  void renew(Line& line, double now_s);
  bool send_change(Line& line, double level, double time_s);

  BoardLink& link_;
  std::map<std::size_t, Line> outputs_;
  SlotAccount slots_;
};

}  // namespace marver
