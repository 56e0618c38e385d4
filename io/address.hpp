#pragma once

#include <cstdint>
#include <string>

namespace marver {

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
