#include "io/address.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <charconv>
#include <stdexcept>

#include "engine/text/unicode.hpp"

namespace marver {

Address Address::parse(const std::string& text) {
  Address address;
  const std::size_t colon = text.rfind(':');
  if (colon != std::string::npos && colon > 0 && !text.starts_with("localhost:"))
    address.host = text.substr(0, colon);
  std::erase_if(address.host, [](char c) { return c == '[' || c == ']'; });
  const char* const end = text.data() + text.size();
  const auto port = std::from_chars(text.data() + (colon + 1), end, address.port);
  in6_addr bytes{};
  if (port.ec != std::errc() || port.ptr != end ||
      (inet_pton(AF_INET, address.host.c_str(), &bytes) != 1 &&
       inet_pton(AF_INET6, address.host.c_str(), &bytes) != 1))
    throw std::invalid_argument(fmt::format(
        "'{}' is not an address; write a port, or a numeric host and a port such as 127.0.0.1:8080",
        printable(text)));
  return address;
}

bool Address::is_loopback() const {
  return host.starts_with("127.") || host == "::1";
}

std::string Address::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

}  // namespace marver
