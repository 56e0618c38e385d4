#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

namespace marver::cli {

// Writes from a thread of its own: a terminal, a pipe or a disk that has stopped must not stall a firing.
class BackgroundWriter {
 public:
  static constexpr std::chrono::seconds kPatienceAtExit{2};

  // `write` may throw, which ends the writing. It may outlive this, stuck in a write, so it must own its
  // file.
  explicit BackgroundWriter(std::function<void(std::string_view)> write);
  BackgroundWriter(const BackgroundWriter&) = delete;
  BackgroundWriter& operator=(const BackgroundWriter&) = delete;
  ~BackgroundWriter();

  // False if so much is waiting that the text was dropped.
  bool add(std::string_view text);
  // False if text is still waiting after that long.
  bool wait_until_written(std::chrono::milliseconds most);
  [[nodiscard]] std::optional<std::string> failure() const;

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
  std::thread thread_;
};

}  // namespace marver::cli
