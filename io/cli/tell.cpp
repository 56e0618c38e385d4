#include "io/cli/tell.hpp"

#include <unistd.h>

#include <condition_variable>
#include <cstdlib>
#include <thread>

namespace marver::cli {
namespace {

constexpr std::size_t kMostWaitingBytes = 1 << 20;
// While the terminal keeps up, waiting for it keeps the text in order with the program's other output.
constexpr std::chrono::milliseconds kPatience{20};
constexpr std::chrono::seconds kPatienceAtExit{2};

class ErrorWriter {
 public:
  // It is never destroyed, since its thread may be stuck in a write.
  static ErrorWriter& instance() {
    static ErrorWriter* const writer = [] {
      auto* const fresh = new ErrorWriter;
      std::thread(&ErrorWriter::run, fresh).detach();
      std::atexit([] { instance().wait_until_written(kPatienceAtExit); });
      return fresh;
    }();
    return *writer;
  }

  void add(std::string_view text) {
    std::unique_lock lock(mutex_);
    const bool was_idle = waiting_.empty();
    if (waiting_.size() < kMostWaitingBytes) waiting_ += text;
    lock.unlock();
    changed_.notify_all();
    if (was_idle) wait_until_written(kPatience);
  }

 private:
  void wait_until_written(std::chrono::milliseconds most) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, most, [this] { return waiting_.empty(); });
  }

  void run() {
    for (std::unique_lock lock(mutex_);; changed_.notify_all()) {
      changed_.wait(lock, [this] { return !waiting_.empty(); });
      const std::string text = waiting_;
      lock.unlock();
      const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
      const std::size_t lost = errno == EINTR ? 0 : text.size();
      lock.lock();
      waiting_.erase(0, written > 0 ? static_cast<std::size_t>(written) : lost);
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::string waiting_;
};

}  // namespace

void write_to_operator(std::string_view text) {
  ErrorWriter::instance().add(text);
}

}  // namespace marver::cli
