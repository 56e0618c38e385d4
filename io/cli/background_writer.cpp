#include "io/cli/background_writer.hpp"

#include <condition_variable>
#include <mutex>

namespace marver::cli {
namespace {

constexpr std::size_t kMostWaitingBytes = 1 << 20;

}  // namespace

struct BackgroundWriter::Shared {
  void serve(const std::function<void(std::string_view)>& write) {
    for (std::unique_lock lock(mutex); !failure; changed.notify_all()) {
      changed.wait(lock, [this] { return is_closed || !waiting.empty(); });
      if (is_closed) return;
      const std::string text = waiting;
      lock.unlock();
      try {
        write(text);
        lock.lock();
        waiting.erase(0, text.size());
      } catch (const std::exception& error) {
        lock.lock();
        failure = error.what();
      }
    }
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::string waiting;
  std::optional<std::string> failure;
  bool is_closed = false;
};

BackgroundWriter::BackgroundWriter(std::function<void(std::string_view)> write)
    : shared_(std::make_shared<Shared>()), thread_(&Shared::serve, shared_, std::move(write)) {}

BackgroundWriter::~BackgroundWriter() {
  std::unique_lock lock(shared_->mutex);
  shared_->is_closed = true;
  const bool may_be_stuck = !shared_->waiting.empty() && !shared_->failure;
  lock.unlock();
  shared_->changed.notify_all();
  may_be_stuck ? thread_.detach() : thread_.join();
}

bool BackgroundWriter::add(std::string_view text) {
  const std::scoped_lock lock(shared_->mutex);
  if (shared_->waiting.size() >= kMostWaitingBytes) return false;
  shared_->waiting += text;
  shared_->changed.notify_all();
  return true;
}

bool BackgroundWriter::wait_until_written(std::chrono::milliseconds most) {
  std::unique_lock lock(shared_->mutex);
  shared_->changed.wait_for(lock, most, [this] { return shared_->waiting.empty() || shared_->failure; });
  return shared_->waiting.empty();
}

std::optional<std::string> BackgroundWriter::failure() const {
  const std::scoped_lock lock(shared_->mutex);
  return shared_->failure;
}

}  // namespace marver::cli
