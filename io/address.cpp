#include "io/address.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <charconv>
#include <stdexcept>

#include "engine/text/unicode.hpp"

namespace marver {

HostAndPort split_host_and_port(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string::npos) return {"", text};
  std::string host = text.substr(0, colon);
  std::erase_if(host, [](char c) { return c == '[' || c == ']'; });
  return {host, text.substr(colon + 1)};
}

Address Address::parse(const std::string& text) {
  Address address;
  const HostAndPort given = split_host_and_port(text);
  if (!given.host.empty() && given.host != "localhost") address.host = given.host;
  const char* const end = given.port.data() + given.port.size();
  const auto port = std::from_chars(given.port.data(), end, address.port);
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
