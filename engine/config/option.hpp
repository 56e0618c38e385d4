#pragma once

#include <string>
#include <vector>

#include "engine/config/config_node.hpp"

namespace marver {

// One key of a machine file. Validation, the reference page and the JSON Schema all come from these.
struct Option {
  enum class Type {
    kNumber,
    kInteger,
    kFlag,
    kText,
    kChoice,
    kSection,  // a map with the keys in `children`
    kNamed,    // a map whose keys the user chooses; its one child describes each value
    kList,     // likewise
    kFiles,    // a file name or a list of them
  };

  std::string key;
  Type type = Type::kNumber;
  std::string help;
  std::string unit;
  double min = 0;
  double max = 0;
  std::vector<std::string> choices;
  std::string name_pattern;  // of a kNamed's keys, as a regular expression
  std::string name_rule;     // the same in words
  std::string fallback;      // as it would be written; empty if there is none
  bool is_required = false;
  std::vector<Option> children;

  // What may be written, such as "a number from 0 to 5".
  [[nodiscard]] std::string allowed() const;
};

// Checks a tree against its option, parses numbers and flags, and adds the defaults. Throws InputError.
void validate(ConfigNode& node, const Option& option);

}  // namespace marver
