#include "io/console/http.hpp"

#include <charconv>

#include "engine/input_error.hpp"
#include "io/console/json.hpp"

namespace marver::console {
namespace {

std::string percent_decoded(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<unsigned char>(text[at]);
    if (byte == '%') {
      const std::string_view digits = text.substr(at + 1, 2);
      if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.begin() + 2)
        throw Refusal(400, "a % in the address needs two hexadecimal digits");
      at += 2;
    }
    plain += static_cast<char>(byte);
  }
  return plain;
}

std::string_view take_until(char end, std::string_view& text) {
  const std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

}  // namespace

void Request::parse_target(std::string_view target) {
  std::string_view segments = take_until('?', target);
  if (!take_until('/', segments).empty()) throw Refusal(400, "the address must start with /");
  while (!segments.empty()) path.push_back(percent_decoded(take_until('/', segments)));
  while (!target.empty()) {
    std::string_view pair = take_until('&', target);
    const std::string key = percent_decoded(take_until('=', pair));
    query[key] = percent_decoded(pair);
  }
}

std::string Request::header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? "" : found->second;
}

Response answer_from(const std::function<Response()>& work) {
  try {
    return work();
  } catch (const Refusal& error) {
    return json_response({{"error", error.what()}}, error.status);
  } catch (const InputError& error) {
    return json_response({{"error", error.what()}}, 422);
  } catch (const std::exception& error) {
    return json_response({{"error", error.what()}}, 500);
  }
}

}  // namespace marver::console
