#include "engine/import/ini_file.hpp"

#include <fmt/core.h>

#include "engine/text/unicode.hpp"

namespace marver::importing {

std::optional<std::string> IniSection::text(const std::string& key) {
  is_used = true;
  const auto option = options.find(key);
  if (option == options.end()) return std::nullopt;
  option->second.is_taken = true;
  return option->second.text;
}

std::optional<double> IniSection::number(const std::string& key) {
  const std::optional<std::string> value = text(key);
  return value ? std::optional(number_at(*value, options[key].place)) : std::nullopt;
}

std::optional<bool> IniSection::flag(const std::string& key) {
  const std::optional<std::string> value = text(key);
  if (!value) return std::nullopt;
  for (const auto& [yes, no] : {std::pair("true", "false"), {"yes", "no"}, {"on", "off"}, {"1", "0"}}) {
    if (to_lower(*value) == yes || to_lower(*value) == no) return to_lower(*value) == yes;
  }
  throw InputError(options[key].place, fmt::format("'{}' is neither true nor false", printable(*value)));
}

std::string IniSection::need_text(const std::string& key) {
  const std::optional<std::string> value = text(key);
  if (!value)
    throw InputError(place, fmt::format("[{}] has no {}; if it is in an included file, paste that in",
                                        printable(name), key));
  return *value;
}

double IniSection::need_number(const std::string& key) {
  need_text(key);
  return *number(key);
}

std::vector<IniSection> read_ini(const SettingsText& text) {
  static const std::regex comment("(#| ;|^;).*");
  static const std::regex header(R"(\[ *(.*?) *\] *)");
  static const std::regex pair(R"((\w+) *[:=] *(.*?) *)");
  std::vector<IniSection> sections;
  std::size_t current = 0;
  std::string open_key;
  std::size_t open_indent = 0;
  for (std::size_t i = 0; i < text.lines.size(); ++i) {
    const Place place{text.name, static_cast<std::int64_t>(i) + 1};
    std::string line =
        std::regex_replace(text.lines[i].substr(text.lines[i].starts_with("#*# ") ? 4 : 0), comment, "");
    const std::size_t indent = line.find_first_not_of(' ');
    if (indent == std::string::npos) continue;
    line = line.substr(indent, line.find_last_not_of(' ') + 1 - indent);
    // A line that is indented more than the last key goes on with its value.
    if (!open_key.empty() && indent > open_indent) {
      std::string& value = sections[current].options[open_key].text;
      value += (value.empty() ? "" : " ") + line;
      continue;
    }
    open_key.clear();
    open_indent = indent;
    if (std::smatch match; std::regex_match(line, match, header)) {
      current = static_cast<std::size_t>(std::ranges::find(sections, match[1].str(), &IniSection::name) -
                                         sections.begin());
      if (current == sections.size()) sections.push_back({match[1], place});
    } else if (!sections.empty() && std::regex_match(line, match, pair)) {
      open_key = to_lower(match[1].str());
      sections[current].options[open_key] = {match[2], place};
    }
  }
  return sections;
}

}  // namespace marver::importing
