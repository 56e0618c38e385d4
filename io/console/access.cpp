#include "io/console/access.hpp"

#include "engine/text/unicode.hpp"

namespace marver::console {
namespace {

// Its time does not tell how much of a guess is right.
bool is_same_secret(std::string_view secret, std::string_view guess) {
  std::size_t difference = secret.size() ^ guess.size();
  for (std::size_t i = 0; i < guess.size(); ++i)
    difference |= static_cast<unsigned char>(secret[i % secret.size()] ^ guess[i]);
  return difference == 0;
}

std::string name_in(const std::string& host) {
  const std::size_t last = host.find_last_not_of("0123456789");
  const std::string name = last != std::string::npos && host[last] == ':' ? host.substr(0, last) : host;
  return name.starts_with('[') && name.ends_with(']') ? name.substr(1, name.size() - 2) : name;
}

}  // namespace

void Access::check(const Request& request) const {
  const std::string host = to_lower(request.header("host"));
  const std::string name = name_in(host);
  const auto is_name = [&](const std::string& own) { return to_lower(own) == name; };
  if (name != "localhost" && name != "127.0.0.1" && name != "::1" && name != request.local_host &&
      std::ranges::none_of(host_names, is_name))
    throw Refusal(403, "this is not marver's host name; use its address, or start it with --host-name");
  const std::string origin = to_lower(request.header("origin"));
  if (request.headers.contains("origin") && origin != "http://" + host && origin != "https://" + host)
    throw Refusal(403, "requests from other pages are refused");
  if (request.path.empty() || request.path.front() != "api") return;
  // A browser sends no Origin for an image or a link.
  if (request.header("sec-fetch-site").ends_with("-site"))
    throw Refusal(403, "requests from other pages are refused");
  if (token.empty() || is_same_secret("Bearer " + token, request.header("authorization"))) return;
  // A page cannot give a WebSocket a header.
  const auto in_query = request.query.find("token");
  if (request.path.back() != "stream" || in_query == request.query.end() ||
      !is_same_secret(token, in_query->second))
    throw Refusal(401, "this console needs its token");
}

}  // namespace marver::console
