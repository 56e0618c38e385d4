#pragma once

#include <cstdint>
#include <string>

namespace marver {

struct HostAndPort {
  std::string host;  // without an IPv6 address's brackets; empty if there is no colon
  std::string port;
};
HostAndPort split_host_and_port(const std::string& text);

// Where to listen.
struct Address {
  std::string host = "127.0.0.1";  // numeric
  std::uint16_t port = 0;          // 0 for any that is free

  // "PORT" or "HOST:PORT". Throws std::invalid_argument.
  static Address parse(const std::string& text);
  [[nodiscard]] bool is_loopback() const;
  [[nodiscard]] std::string text() const;
};

}  // namespace marver
