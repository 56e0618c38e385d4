#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <vector>

#include "engine/input_error.hpp"

namespace marver {

// A value of a machine file, with the place that it came from.
struct ConfigNode {
  enum class Shape { kEmpty, kScalar, kList, kMap };

  Shape shape = Shape::kEmpty;
  std::string key;  // in its parent, if that is a map
  Place key_place;
  Place place;
  std::string text;
  double number = 0;  // set by validation, for numbers and flags
  bool is_default = false;
  std::vector<ConfigNode> children;

  [[nodiscard]] const ConfigNode* find(std::string_view name) const {
    for (const ConfigNode& child : children) {
      if (child.key == name) return &child;
    }
    return nullptr;
  }
  [[nodiscard]] ConfigNode* find(std::string_view name) {
    for (ConfigNode& child : children) {
      if (child.key == name) return &child;
    }
    return nullptr;
  }

  // For keys that validation has shown to be there.
  [[nodiscard]] const ConfigNode& operator[](std::string_view name) const {
    const ConfigNode* child = find(name);
    if (child == nullptr) throw std::logic_error("the schema has no default for " + std::string(name));
    return *child;
  }

  // The key, if the user wrote it.
  [[nodiscard]] const ConfigNode* given(std::string_view name) const {
    const ConfigNode* child = find(name);
    return child != nullptr && !child->is_default ? child : nullptr;
  }
  [[nodiscard]] double number_or(std::string_view name, double fallback) const {
    const ConfigNode* child = find(name);
    return child != nullptr ? child->number : fallback;
  }
  [[nodiscard]] bool is_true() const { return number != 0; }
};

// For rules between keys, which the schema cannot state. Both throw InputError.
inline void forbid(const ConfigNode& parent, std::string_view key, std::string_view reason) {
  if (const ConfigNode* node = parent.given(key))
    throw InputError(node->key_place, fmt::format("'{}' {}", key, reason));
}

[[noreturn]] inline void refuse_twin(const ConfigNode& node) {
  throw InputError(
      node.key_place,
      fmt::format("'{}' differs from an earlier name only in case, which G-code ignores", node.key));
}

inline const ConfigNode& need(const ConfigNode& parent, std::string_view key, std::string_view reason) {
  const ConfigNode* node = parent.find(key);
  if (node == nullptr)
    throw InputError(parent.key_place, fmt::format("{}{}{} is missing; {}", parent.key,
                                                   parent.key.empty() ? "" : ".", key, reason));
  return *node;
}

}  // namespace marver
