#include "engine/config/pin_claims.hpp"

#include <algorithm>
#include <sstream>

#include "engine/text/unicode.hpp"

namespace marver {

// "[board:]name [inverted] [pullup]"
Pin PinClaims::parse(const ConfigNode& node, bool is_input) const {
  if (!has_boards())
    throw InputError(node.key_place, "a pin needs a 'boards' section; the simulated board assigns its own");
  std::istringstream words(node.text);
  Pin pin;
  words >> pin.name;
  const auto& boards = root_["boards"].children;
  if (const std::size_t colon = pin.name.find(':'); colon != std::string::npos) {
    const ConfigNode* board = root_["boards"].find(pin.name.substr(0, colon));
    if (board == nullptr)
      throw InputError(node.place,
                       fmt::format("there is no board named '{}'", printable(pin.name.substr(0, colon))));
    pin.board = static_cast<std::size_t>(board - boards.data());
    pin.name.erase(0, colon + 1);
  }
  if (const ConfigNode* alias = boards[pin.board]["pins"].find(pin.name)) pin.name = alias->text;
  bool is_sound = !pin.name.empty() && std::ranges::all_of(pin.name, [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '/' || c == '.';
  });
  for (std::string word; words >> word;) {
    pin.is_inverted = pin.is_inverted || word == "inverted";
    pin.pulls_up = pin.pulls_up || word == "pullup";
    is_sound = is_sound && (word == "inverted" || (word == "pullup" && is_input));
  }
  if (!is_sound) {
    throw InputError(node.place,
                     fmt::format("'{}' is not a pin; write its name, then 'inverted'{} if need be",
                                 printable(node.text), is_input ? " or 'pullup'" : ""));
  }
  return pin;
}

Pin PinClaims::claim(const ConfigNode& node, bool is_input) {
  Pin pin = parse(node, is_input);
  const auto [first, is_new] = claims_.try_emplace({pin.board, pin.name}, &node, pin);
  const bool shares_enable =
      node.key == "enable_pin" && first->second.first->key == node.key && first->second.second == pin;
  if (!is_new && !shares_enable)
    throw InputError(
        node.place, fmt::format("pin {} is already used at {}", pin.name, first->second.first->place.text()));
  return pin;
}

std::optional<Pin> PinClaims::optional(const ConfigNode& parent, std::string_view key, bool is_input) {
  const ConfigNode* node = parent.find(key);
  return node != nullptr ? std::optional(claim(*node, is_input)) : std::nullopt;
}

Pin PinClaims::needed(const ConfigNode& parent, std::string_view key, bool is_input) {
  if (!has_boards() && parent.find(key) == nullptr) return simulated();
  return claim(need(parent, key, "the machine has boards"), is_input);
}

}  // namespace marver
