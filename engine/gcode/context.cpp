#include "engine/gcode/context.hpp"

#include "engine/gcode/scanner.hpp"

namespace marver::gcode {

void Context::warn_once(const std::string& topic, std::string_view text) {
  constexpr std::size_t kMostTopics = 1000;
  if (options_.is_strict) throw LineError(topic + " " + std::string(text) + " (an error under --strict)");
  if (warned_.size() > kMostTopics || !warned_.insert(topic).second || !options_.on_warning) return;
  options_.on_warning(line_, warned_.size() > kMostTopics ? "there are too many warnings to show more"
                                                          : topic + " " + std::string(text));
}

void Context::note_unknown(const std::string& command, std::string_view text) {
  if (options_.is_endless) throw LineError(command + " " + std::string(text), Mistake::kUnknownCommand);
  warn_once(command, std::string(text) + ", and is ignored");
}

}  // namespace marver::gcode
