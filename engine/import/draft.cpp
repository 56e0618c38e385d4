#include "engine/import/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "engine/text/unicode.hpp"

namespace marver::importing {

double number_at(const std::string& text, const Place& place) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
  if (parsed.ec != std::errc() || parsed.ptr != end || !(std::abs(value) < 1e15))
    throw InputError(place,
                     fmt::format("'{}' is not a number{}", printable(text),
                                 text.find(',') != std::string::npos ? "; write decimals with a point" : ""));
  return value;
}

// A log may hold several dumps, and the last counts.
void Settings::add(const std::string& name, const std::string& text, const std::string& label,
                   const Place& place) {
  std::erase_if(entries_, [&](const Entry& entry) { return entry.name == name; });
  entries_.push_back({name, number_at(text, place), label});
}

std::optional<double> Settings::take(const std::string& name, double scale) {
  const auto entry = std::ranges::find(entries_, name, &Entry::name);
  if (entry == entries_.end()) return std::nullopt;
  entry->is_taken = true;
  return entry->value * scale;
}

void Settings::list_leftovers(Draft& draft) const {
  for (const Entry& entry : entries_) {
    if (!entry.is_taken)
      draft.left_out.push_back(
          fmt::format("{}{}{} = {:g}", entry.name, entry.label.empty() ? "" : " ", entry.label, entry.value));
  }
}

std::string yaml_number(double value) {
  return fmt::format("{:.10g}", value + 0.0);
}

std::string yaml_text(const std::string& text) {
  return "'" + std::regex_replace(printable(text, 400), std::regex("'"), "''") + "'";
}

std::string flow_map(const Keys& keys) {
  std::string text;
  for (const auto& [key, value] : keys) text += fmt::format("{}{}: {}", text.empty() ? "" : ", ", key, value);
  return "{" + text + "}";
}

}  // namespace marver::importing
