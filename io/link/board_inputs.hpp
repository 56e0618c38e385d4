#pragma once

#include "io/link/board_setup.hpp"

namespace marver {

// The watched inputs of one board. See Hardware for what the calls mean.
class BoardInputs {
 public:
  BoardInputs(const Machine& machine, std::size_t board, BoardLink& link, BoardSetup& setup);

  void start();
  bool take_input(const Pin& pin);
  [[nodiscard]] bool is_input_active(const Pin& pin) const;

  void handle(const Reply& reply);

 private:
  struct Input {
    Pin pin;
    bool is_active = false;
    bool was_active = false;
  };
  struct Group {
    std::int64_t oid;
    double poll_s;
    std::vector<Input> inputs{};
    std::uint8_t changes_taken = 0;
  };

  BoardLink& link_;
  std::vector<Group> groups_;
};

}  // namespace marver
