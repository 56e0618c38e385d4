#include "engine/config/option.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <optional>
#include <regex>

#include "engine/text/unicode.hpp"

namespace marver {
namespace {

using Shape = ConfigNode::Shape;
using Type = Option::Type;

constexpr std::size_t kMostNameBytes = 64;

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<double> parse_flag(std::string_view text) {
  const std::string word = to_lower(text);
  if (word == "true" || word == "yes" || word == "on") return 1;
  if (word == "false" || word == "no" || word == "off") return 0;
  return std::nullopt;
}

[[noreturn]] void refuse(const ConfigNode& node, const Option& option, const std::string& path) {
  std::string found = node.shape == Shape::kMap ? "a map" : "a list";
  if (node.shape == Shape::kEmpty) found = "empty";
  if (node.shape == Shape::kScalar) found = "'" + printable(node.text) + "'";
  std::string hint;
  if (option.type == Type::kNumber && node.text.find(',') != std::string::npos)
    hint = "; write decimals with a point, and no thousands separator";
  throw InputError(node.place,
                   fmt::format("{} must be {}, but is {}{}", path, option.allowed(), found, hint));
}

[[noreturn]] void refuse_key(const ConfigNode& child, const Option& section, const std::string& path) {
  // In {max: 1,5} YAML sees a second key, 5.
  if (child.shape == Shape::kEmpty && parse_number(child.key)) {
    throw InputError(
        child.key_place,
        fmt::format("a stray '{}' follows a comma; write decimals with a point, and no thousands separator",
                    printable(child.key)));
  }
  const std::string typed = to_lower(child.key.substr(0, kMostNameBytes));
  const auto nearest = std::min_element(
      section.children.begin(), section.children.end(), [&](const Option& one, const Option& other) {
        // A key that was only cut short is nearer than its letters suggest.
        const auto distance = [&](const std::string& key) {
          return typed.size() > 3 && key.starts_with(typed) ? 1 : edit_distance(typed, key);
        };
        return distance(one.key) < distance(other.key);
      });
  throw InputError(child.key_place,
                   fmt::format("unknown key '{}'{}; the nearest valid key is '{}'", printable(child.key),
                               path.empty() ? "" : " in " + path, nearest->key));
}

void validate_at(ConfigNode& node, const Option& option, const std::string& path);

std::string path_to(const std::string& path, const std::string& key) {
  return path.empty() ? key : path + "." + key;
}

void validate_section(ConfigNode& node, const Option& section, const std::string& path) {
  const auto option_for = [&](const ConfigNode& child) {
    return std::find_if(section.children.begin(), section.children.end(),
                        [&](const Option& option) { return option.key == child.key; });
  };
  // Unknown keys come first: one of them usually explains any other fault.
  for (const ConfigNode& child : node.children) {
    if (option_for(child) == section.children.end()) refuse_key(child, section, path);
  }
  for (ConfigNode& child : node.children) validate_at(child, *option_for(child), path_to(path, child.key));
  for (const Option& option : section.children) {
    if (node.find(option.key) != nullptr) continue;
    if (option.is_required) {
      throw InputError(node.key_place, fmt::format("{} is missing; it must be {}", path_to(path, option.key),
                                                   option.allowed()));
    }
    const bool is_container =
        option.type == Type::kSection || option.type == Type::kNamed || option.type == Type::kList;
    if (!is_container && option.fallback.empty()) continue;
    ConfigNode& added =
        node.children.emplace_back(ConfigNode{.shape = is_container ? Shape::kEmpty : Shape::kScalar,
                                              .key = option.key,
                                              .key_place = node.key_place,
                                              .place = node.key_place,
                                              .text = option.fallback,
                                              .is_default = true});
    validate_at(added, option, path_to(path, option.key));
  }
}

void validate_named(ConfigNode& node, const Option& option, const std::string& path) {
  if (node.children.empty()) return;
  const std::regex pattern(option.name_pattern);
  for (ConfigNode& child : node.children) {
    if (child.key.size() > kMostNameBytes || !std::regex_match(child.key, pattern)) {
      throw InputError(child.key_place, fmt::format("'{}' cannot be a name in {}: use {}",
                                                    printable(child.key), path, option.name_rule));
    }
    validate_at(child, option.children.front(), path_to(path, child.key));
  }
}

bool is_valid_scalar(ConfigNode& node, const Option& option) {
  if (option.type == Type::kText) return node.shape == Shape::kScalar || node.shape == Shape::kEmpty;
  if (node.shape != Shape::kScalar) return false;
  if (option.type == Type::kChoice) return std::ranges::count(option.choices, node.text) > 0;
  const std::optional<double> value =
      option.type == Type::kFlag ? parse_flag(node.text) : parse_number(node.text);
  if (!value) return false;
  node.number = *value;
  if (option.type == Type::kFlag) return true;
  return *value >= option.min && *value <= option.max &&
         (option.type == Type::kNumber || *value == std::floor(*value));
}

void validate_at(ConfigNode& node, const Option& option, const std::string& path) {
  const auto require = [&](Shape shape) {
    if (node.shape != shape && node.shape != Shape::kEmpty) refuse(node, option, path);
  };
  switch (option.type) {
    case Type::kSection:
      require(Shape::kMap);
      return validate_section(node, option, path);
    case Type::kNamed:
      require(Shape::kMap);
      return validate_named(node, option, path);
    case Type::kList:
      require(Shape::kList);
      for (ConfigNode& item : node.children) validate_at(item, option.children.front(), path + "[]");
      return;
    default:
      if (!is_valid_scalar(node, option)) refuse(node, option, path);
  }
}

}  // namespace

std::string Option::allowed() const {
  switch (type) {
    case Type::kNumber:
      return fmt::format("a number from {:g} to {:g}{}", min, max, unit.empty() ? "" : " (" + unit + ")");
    case Type::kInteger:
      return min == max ? fmt::format("{:g}", min)
                        : fmt::format("a whole number from {:.0f} to {:.0f}", min, max);
    case Type::kFlag:
      return "true or false";
    case Type::kText:
      return "text";
    case Type::kChoice:
      return fmt::format("one of {}", fmt::join(choices, ", "));
    case Type::kList:
      return "a list";
    case Type::kFiles:
      return "a file name or a list of them";
    default:
      return "a map of keys";
  }
}

void validate(ConfigNode& node, const Option& option) {
  validate_at(node, option, "");
}

}  // namespace marver
