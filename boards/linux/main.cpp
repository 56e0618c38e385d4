// marver-gpio: the firmware core as a Linux process of its own, so that it can outlive a host that dies.
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <iostream>
#include <system_error>
#include <utility>

#include "boards/core/firmware.hpp"
#include "boards/hosted/dictionary.hpp"
#include "boards/linux/gpio_chip.hpp"

namespace marver::board {
namespace {

using Ticks = std::chrono::duration<std::int64_t, std::ratio<1, 10'000'000>>;

volatile std::sig_atomic_t is_stopping = 0;

class LinuxPort final : public Port {
 public:
  explicit LinuxPort(const std::string& chip_path) : chip_(chip_path) {
    BoardFacts facts{.name = "linux", .clock_hz = Ticks::period::den};
    add_pin_range(facts, "gpio", 0, static_cast<int>(std::min(chip_.line_count(), 256U)));
    dictionary_ = compressed_dictionary(facts);
  }

  void attach(int host) { host_ = host; }
  bool take_pin_failure() { return std::exchange(has_pin_failed_, false); }

  [[nodiscard]] std::uint32_t clock() const override {
    return static_cast<std::uint32_t>(
        std::chrono::duration_cast<Ticks>(std::chrono::steady_clock::now().time_since_epoch()).count());
  }
  // Linux is not a real-time system.
  [[nodiscard]] std::uint32_t most_lateness_ticks() const override {
    return Ticks(std::chrono::milliseconds(100)).count();
  }

  bool make_output(std::uint8_t pin, bool level) override {
    return chip_.request(pin, level ? GpioChip::Mode::kOutputHigh : GpioChip::Mode::kOutputLow);
  }
  bool make_input(std::uint8_t pin, bool pulls_up) override {
    return chip_.request(pin, pulls_up ? GpioChip::Mode::kInputPulledUp : GpioChip::Mode::kInput);
  }
  void set_pin(std::uint8_t pin, bool level) override { has_pin_failed_ |= !chip_.write(pin, level); }
  // Steps that are late come in a burst, so the gap after a pulse is kept too.
  void pulse_pin(std::uint8_t pin, bool level, std::uint32_t ticks) override {
    for (const bool next : {level, !level}) {
      set_pin(pin, next);
      for (const std::uint32_t start = clock(); clock() - start < ticks;) {
      }
    }
  }
  bool read_pin(std::uint8_t pin) override {
    bool level = false;
    has_pin_failed_ |= !chip_.read(pin, level);
    return level;
  }

  void send(const std::uint8_t* frame, std::uint8_t size) override {
    if (host_ >= 0) ::send(host_, frame, size, MSG_DONTWAIT | MSG_NOSIGNAL);
  }
  std::uint8_t read_dictionary(std::uint32_t offset, std::uint8_t* bytes, std::uint8_t most) const override {
    return copy_dictionary_part(dictionary_, offset, bytes, most);
  }

 private:
  GpioChip chip_;
  std::vector<std::uint8_t> dictionary_;
  int host_ = -1;
  bool has_pin_failed_ = false;
};

int listen_on(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (path.copy(address.sun_path, sizeof address.sun_path - 1) < path.size())
    throw std::runtime_error(path + " is too long for a socket's name");
  const auto* const name = reinterpret_cast<const sockaddr*>(&address);
  const int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
  // Only a socket that nobody answers on is left over from an earlier run.
  struct stat status {};
  if (lstat(path.c_str(), &status) == 0 && S_ISSOCK(status.st_mode) &&
      connect(listener, name, sizeof address) != 0 && errno == ECONNREFUSED)
    unlink(path.c_str());
  umask(S_IRWXO);
  if (bind(listener, name, sizeof address) != 0 || listen(listener, 1) != 0)
    throw std::system_error(errno, std::generic_category(), path);
  return listener;
}

// Returns how long it may rest.
Ticks run_due_work(Firmware& firmware, LinuxPort& port) {
  std::uint32_t step = 0;
  for (int count = 0; count < 16 && firmware.next_step_clock(step) && !is_before(port.clock(), step); ++count)
    firmware.run_next_step();
  std::uint32_t next = firmware.run_tasks();
  if (port.take_pin_failure()) firmware.shut_down_on(wire::Fault::kBadPin);
  if (firmware.next_step_clock(step) && is_before(step, next)) next = step;
  return Ticks(std::max(0, static_cast<std::int32_t>(next - port.clock())));
}

void serve(const std::string& chip_path, const std::string& socket_path) {
  LinuxPort port(chip_path);
  static std::array<QueueSlot, 1024> slots;
  Firmware firmware(port, slots.data(), slots.size());
  std::array<pollfd, 2> watched{{{listen_on(socket_path), POLLIN, 0}, {-1, POLLIN, 0}}};
  int& host = watched[1].fd;
  prctl(PR_SET_TIMERSLACK, 1);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT})
    std::signal(signal, [](int /*signal*/) { is_stopping = 1; });
  // Suspended, it would hold its outputs as they are.
  for (const int signal : {SIGTSTP, SIGTTIN, SIGTTOU}) std::signal(signal, SIG_IGN);

  while (is_stopping == 0) {
    const std::chrono::nanoseconds rest =
        std::min<Ticks>(run_due_work(firmware, port), std::chrono::milliseconds(100));
    const timespec timeout{0, static_cast<long>(rest.count())};
    if (ppoll(watched.data(), watched.size(), &timeout, nullptr) <= 0) continue;
    if (watched[1].revents != 0) {
      std::array<std::uint8_t, 256> bytes{};
      const ssize_t count = read(host, bytes.data(), bytes.size());
      for (ssize_t i = 0; i < count; ++i) firmware.receive(bytes[i]);
      if (count <= 0) close(std::exchange(host, -1));
    } else if (const int caller = accept(watched[0].fd, nullptr, nullptr); caller >= 0) {
      // One host at a time.
      if (host < 0) host = caller;
      if (host != caller) close(caller);
    }
    port.attach(host);
  }
  firmware.shut_down_on(wire::Fault::kEmergencyStop);
  unlink(socket_path.c_str());
}

}  // namespace
}  // namespace marver::board

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "Usage: marver-gpio CHIP SOCKET\nOffers a GPIO chip, such as /dev/gpiochip0, to marver as a "
                 "board on a Unix socket.\n";
    return 2;
  }
  try {
    marver::board::serve(argv[1], argv[2]);
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
