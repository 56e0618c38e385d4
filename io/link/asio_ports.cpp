#include "io/link/asio_ports.hpp"

#include "io/event_loop.hpp"
// The header above must come before any of Asio's.
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <chrono>
#include <csignal>
#include <span>

#include "engine/live/hardware.hpp"
#include "io/link/connect_socket.hpp"
#include "io/link/serial_setup.hpp"

namespace marver {
namespace {

namespace asio = boost::asio;

class AsioPorts final : public Ports {
 public:
  AsioPorts(EventLoop& loop, std::vector<BoardConfig> boards)
      : loop_(loop), boards_(std::move(boards)), streams_(boards_.size()) {
    // A closed socket is a lost link, not the end of the host.
    std::signal(SIGPIPE, SIG_IGN);
  }

  [[nodiscard]] double now_s() const override {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  void open(std::size_t board) override {
    const BoardConfig& config = boards_[board];
    if (streams_[board]) streams_[board]->descriptor.close();
    streams_[board].reset();
    try {
      auto stream = std::make_shared<Stream>(Stream{asio::posix::stream_descriptor(loop_.context)});
      if (config.serial.empty()) {
        stream->descriptor.assign(connect_socket(config.socket));
      } else {
        open_serial(config, stream->descriptor);
      }
      stream->descriptor.non_blocking(true);
      streams_[board] = stream;
      read_next(board, stream);
    } catch (const boost::system::system_error& error) {
      throw MachineFault(
          fmt::format("{}{} cannot be opened: {}", config.serial, config.socket, error.code().message()));
    }
  }

  // What does not fit in the kernel's buffer is lost like any other bytes, and is sent again.
  void write(std::size_t board, std::span<const std::uint8_t> bytes) override {
    boost::system::error_code ignored;
    if (streams_[board])
      streams_[board]->descriptor.write_some(asio::buffer(bytes.data(), bytes.size()), ignored);
  }

  void wait(double most_s, const Receiver& receive) override {
    receive_ = &receive;
    loop_.wait(most_s);
    receive_ = nullptr;
  }

 private:
  struct Stream {
    asio::posix::stream_descriptor descriptor;
    std::array<std::uint8_t, 1024> buffer{};
  };

  static void open_serial(const BoardConfig& config, asio::posix::stream_descriptor& stream) {
    const int descriptor = ::open(config.serial.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) throw boost::system::system_error(errno, boost::system::system_category());
    stream.assign(descriptor);
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0)
      throw MachineFault(config.serial + " is in use by another program");
    if (!set_up_serial(descriptor, config.baud))
      throw boost::system::system_error(errno, boost::system::system_category());
  }

  void read_next(std::size_t board, const std::shared_ptr<Stream>& stream) {
    stream->descriptor.async_read_some(
        asio::buffer(stream->buffer),
        [this, board, stream](const boost::system::error_code& error, std::size_t count) {
          if (error || stream != streams_[board]) return;
          (*receive_)(board, {stream->buffer.data(), count});
          read_next(board, stream);
        });
  }

  EventLoop& loop_;
  std::vector<BoardConfig> boards_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::vector<std::shared_ptr<Stream>> streams_;
  const Receiver* receive_ = nullptr;
};

}  // namespace

std::unique_ptr<Ports> real_ports(EventLoop& loop, std::vector<BoardConfig> boards) {
  return std::make_unique<AsioPorts>(loop, std::move(boards));
}

}  // namespace marver
