#pragma once

#include <memory>

#include "io/address.hpp"
#include "io/console/http.hpp"

namespace marver::console {

inline constexpr std::uint64_t kMostUploadBytes = 256 << 20;

// HTTP and WebSocket on a thread of their own, so that no client can hold the machine up.
class HttpServer {
 public:
  // Both are called on that thread, and may throw Refusal.
  struct Routes {
    // Before the body is read. It may set the request's `upload`. Returns true for the WebSocket.
    std::function<bool(Request&)> admit;
    std::function<void(const Request&, const Reply&)> answer;
  };

  // Throws std::runtime_error.
  HttpServer(const Address& address, Routes routes);
  ~HttpServer();

  [[nodiscard]] Address address() const;
  // After this no route is called.
  void stop();
  // For any thread. A socket that is slow skips to the latest.
  void broadcast(std::string text);

 private:
  class Exchange;
  class Watcher;
  struct Core;

  std::unique_ptr<Core> core_;
};

}  // namespace marver::console
