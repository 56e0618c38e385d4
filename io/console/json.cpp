#include "io/console/json.hpp"

#include <fmt/core.h>

#include "engine/text/unicode.hpp"

namespace marver::console {

Response json_response(const Json& json, int status) {
  return {status, "application/json", json.dump(-1, ' ', false, Json::error_handler_t::replace)};
}

Fields::Fields(const std::string& body) : fields_(Json::parse(body, nullptr, false)) {
  if (!fields_.is_object()) throw Refusal(400, "the body must be a JSON object");
}

Json Fields::take(const std::string& key) {
  Json value = std::move(fields_[key]);
  fields_.erase(key);
  return value;
}

std::string Fields::text(const std::string& key) {
  const Json value = take(key);
  if (!value.is_string()) throw Refusal(400, fmt::format("'{}' must be a text", key));
  return value.get<std::string>();
}

double Fields::number(const std::string& key, double least, double most, std::optional<double> fallback) {
  const Json value = take(key);
  if (value.is_null() && fallback) return *fallback;
  if (!value.is_number() || value.get<double>() < least || value.get<double>() > most)
    throw Refusal(400, fmt::format("'{}' must be a number from {:g} to {:g}", key, least, most));
  return value.get<double>();
}

bool Fields::flag(const std::string& key) {
  const Json value = take(key);
  if (!value.is_null() && !value.is_boolean())
    throw Refusal(400, fmt::format("'{}' must be true or false", key));
  return value == true;
}

void Fields::refuse_leftovers() const {
  if (!fields_.empty())
    throw Refusal(400, fmt::format("'{}' is not a field of this request", printable(fields_.begin().key())));
}

}  // namespace marver::console
