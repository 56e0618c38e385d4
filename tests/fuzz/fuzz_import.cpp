#include "engine/import/import.hpp"
#include "engine/input_error.hpp"

// Any bytes become a valid machine file, or are refused with an InputError.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    marver::import_machine(*marver::open_text("settings", std::string(data, data + size)));
  } catch (const marver::InputError&) {
    return 0;
  }
  return 0;
}
