#pragma once

#include <map>

#include "engine/config/config_node.hpp"
#include "engine/wiring.hpp"

namespace marver {

// Reads pins, and refuses one that is used twice. Throws InputError.
class PinClaims {
 public:
  explicit PinClaims(const ConfigNode& root) : root_(root) {}

  [[nodiscard]] bool has_boards() const { return !root_["boards"].children.empty(); }

  Pin claim(const ConfigNode& node, bool is_input);
  std::optional<Pin> optional(const ConfigNode& parent, std::string_view key, bool is_input);
  // A machine with no boards gets a simulated one.
  Pin needed(const ConfigNode& parent, std::string_view key, bool is_input = false);
  Pin simulated() { return {.name = fmt::format("spare{}", spare_count_++)}; }

 private:
  [[nodiscard]] Pin parse(const ConfigNode& node, bool is_input) const;

  const ConfigNode& root_;
  std::map<std::pair<std::size_t, std::string>, std::pair<const ConfigNode*, Pin>> claims_;
  int spare_count_ = 0;
};

}  // namespace marver
