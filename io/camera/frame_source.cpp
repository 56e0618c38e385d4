#include "io/camera/frame_source.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cstring>
#include <mutex>
#include <thread>
#include <utility>

#include "engine/text/byte_source.hpp"
#include "io/camera/frame_parser.hpp"
#include "io/link/connect_socket.hpp"
#include "io/wall_clock.hpp"
#include "planner/motion_model.hpp"

namespace marver {
namespace {

constexpr int kCameraRestMs = 50;
// How fast the camera's clock may fall behind ours.
constexpr double kMostCameraDrift = 0.001;

class Recording final : public Camera {
 public:
  Recording(const std::string& path, const FrameMeasure& measure) : file_(open_file(path)), meter_(measure) {}

  std::optional<double> take_temp_c(double now_s) override {
    std::optional<double> temp_c;
    try {
      while (trouble_.empty()) {
        if (!has_frame_) read_frame();
        if (!start_s_) start_s_ = now_s - parser_.frame().time_s;
        if (*start_s_ + parser_.frame().time_s > now_s) break;
        temp_c = meter_.temp_c(parser_.frame());
        has_frame_ = false;
      }
    } catch (const std::runtime_error& error) {
      trouble_ = file_->name() + ": " + error.what();
    }
    return temp_c;
  }
  [[nodiscard]] std::string trouble() const override { return trouble_; }

 private:
  void read_frame() {
    while (!has_frame_) {
      const std::size_t bytes = file_->read(parser_.room());
      if (bytes == 0) throw std::runtime_error("the recording has ended");
      has_frame_ = parser_.add(bytes);
    }
  }

  std::unique_ptr<ByteSource> file_;
  FrameMeter meter_;
  FrameParser parser_;
  bool has_frame_ = false;
  std::optional<double> start_s_;
  std::string trouble_;
};

class FrameStream final : public Camera {
 public:
  FrameStream(std::string source, const LaserConfig& laser)
      : source_(std::move(source)),
        most_lag_s_(laser.stale_after_s / 2),
        meter_(laser.measure),
        thread_([this](const std::stop_token& stop) { listen(stop); }) {}

  std::optional<double> take_temp_c(double /*now_s*/) override {
    const std::lock_guard lock(mutex_);
    const std::optional<double> temp_c = std::exchange(temp_c_, std::nullopt);
    return steady_s() <= arrived_s_ + most_lag_s_ ? temp_c : std::nullopt;
  }
  [[nodiscard]] std::string trouble() const override {
    const std::lock_guard lock(mutex_);
    return trouble_.empty() ? "" : source_ + ": " + trouble_;
  }

 private:
  void listen(const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(kCameraRestMs))) {
      int descriptor = -1;
      try {
        std::error_code ignored;
        descriptor = std::filesystem::is_fifo(source_, ignored)
                         ? open(source_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)
                         : connect_socket(source_);
        if (descriptor < 0) throw std::system_error(errno, std::generic_category());
        read_frames(descriptor, stop);
      } catch (const std::runtime_error& error) {
        publish(std::nullopt, error.what());
      }
      if (descriptor >= 0) close(descriptor);
    }
  }

  // A feed that repeats a frame, or has a backlog, shows the past.
  void read_frames(int descriptor, const std::stop_token& stop) {
    FrameParser parser;
    double last_s = -kInfinity;
    double least_lag_s = kInfinity;
    for (pollfd input{descriptor, POLLIN, 0}; !stop.stop_requested();) {
      if (poll(&input, 1, kCameraRestMs) <= 0) continue;
      const ssize_t bytes = read(descriptor, parser.room().data(), parser.room().size());
      if (bytes < 0 && (errno == EAGAIN || errno == EINTR)) continue;
      if (bytes <= 0) throw std::runtime_error("the feed has closed");
      if (!parser.add(static_cast<std::size_t>(bytes))) continue;
      const double time_s = parser.frame().time_s;
      if (time_s <= last_s) {
        publish(std::nullopt, "the frames' times do not rise");
        continue;
      }
      // A feed that reopens for each frame could repeat one unseen.
      const bool is_first = last_s == -kInfinity;
      const double lag_s = steady_s() - time_s;
      least_lag_s =
          std::min(lag_s, least_lag_s + kMostCameraDrift * (time_s - std::exchange(last_s, time_s)));
      const bool is_late = lag_s > least_lag_s + most_lag_s_;
      publish(is_late || is_first ? std::nullopt : std::optional(meter_.temp_c(parser.frame())),
              is_late ? "the frames come late" : "");
    }
  }

  void publish(std::optional<double> temp_c, std::string trouble) {
    const std::lock_guard lock(mutex_);
    trouble_ = std::move(trouble);
    if (!temp_c) return;
    temp_c_ = temp_c;
    arrived_s_ = steady_s();
  }

  std::string source_;
  double most_lag_s_;
  FrameMeter meter_;
  mutable std::mutex mutex_;
  std::optional<double> temp_c_;
  double arrived_s_ = 0;
  std::string trouble_;
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<Camera> open_camera(const std::string& source, const LaserConfig& laser) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(source, ignored))
    return std::make_unique<Recording>(source, laser.measure);
  return std::make_unique<FrameStream>(source, laser);
}

}  // namespace marver
