#include "io/schema_writer.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace marver {
namespace {

using Json = nlohmann::ordered_json;
using Type = Option::Type;

Json schema_of(const Option& option) {
  Json schema = Json::object();
  if (!option.help.empty())
    schema["description"] = option.help + (option.unit.empty() ? "" : " In " + option.unit + ".");
  switch (option.type) {
    case Type::kNumber:
    case Type::kInteger:
      schema.update({{"type", option.type == Type::kNumber ? "number" : "integer"},
                     {"minimum", option.min},
                     {"maximum", option.max}});
      break;
    case Type::kFlag:
      schema["type"] = "boolean";
      break;
    case Type::kText:
      schema["type"] = Json::array({"string", "number", "null"});
      break;
    case Type::kChoice:
      schema["enum"] = option.choices;
      break;
    case Type::kFiles:
      schema.update({{"type", Json::array({"string", "array"})}, {"items", {{"type", "string"}}}});
      break;
    case Type::kList:
      schema.update(
          {{"type", Json::array({"array", "null"})}, {"items", schema_of(option.children.front())}});
      break;
    case Type::kNamed:
      schema.update({{"type", Json::array({"object", "null"})},
                     {"propertyNames", {{"pattern", option.name_pattern}}},
                     {"additionalProperties", schema_of(option.children.front())}});
      break;
    case Type::kSection:
      schema.update({{"type", Json::array({"object", "null"})}, {"additionalProperties", false}});
      for (const Option& child : option.children) schema["properties"][child.key] = schema_of(child);
      break;
  }
  if (!option.fallback.empty()) {
    const bool is_text = option.type == Type::kText || option.type == Type::kChoice;
    schema["default"] = is_text ? Json(option.fallback) : Json::parse(option.fallback);
  }
  return schema;
}

// The option whose children are keys, looking through lists and user-named maps; null for a plain value.
const Option* keyed_part(const Option& option, std::string& path) {
  if (option.type == Type::kSection) return &option;
  if (option.type != Type::kNamed && option.type != Type::kList) return nullptr;
  path += option.type == Type::kNamed ? ".<name>" : "[]";
  return keyed_part(option.children.front(), path);
}

void describe(const Option& section, const std::string& path, std::string& page) {
  page += "\n| key | value | default | meaning |\n|---|---|---|---|\n";
  std::string subsections;
  for (const Option& option : section.children) {
    std::string child_path = path.empty() ? option.key : path + "." + option.key;
    std::string value = option.allowed();
    if (const Option* keyed = keyed_part(option, child_path)) {
      subsections += fmt::format("\n## `{}`\n", child_path);
      if (option.type == Type::kNamed)
        subsections += fmt::format("\nFor a name, use {}.\n", option.name_rule);
      describe(*keyed, child_path, subsections);
    } else if (!option.children.empty()) {
      value += ", each " + option.children.front().allowed();
    }
    const std::string fallback = option.is_required ? "required" : option.fallback;
    page += fmt::format("| `{}` | {} | {} | {} |\n", option.key, value, fallback, option.help);
  }
  page += subsections;
}

}  // namespace

std::string json_schema(const Option& root) {
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "marver machine file"}};
  schema.update(schema_of(root));
  return schema.dump(2) + "\n";
}

std::string reference_page(const Option& root) {
  std::string page =
      "# Machine file keys\n\n`marver schema --markdown` writes this page. [Machine files](configuration.md) "
      "explains how the keys fit together.\n";
  describe(root, "", page);
  return page;
}

}  // namespace marver
