#include "engine/config/machine_loader.hpp"

// Any bytes are read as a machine file, or refused with an InputError. An include finds the second half.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace marver;
  const std::string text(data, data + size);
  try {
    const Machine machine = load_machine(*open_text("machine", text), [&](const std::filesystem::path& path) {
      return open_text(path, text.substr(size / 2));
    });
    if (!machine.motion.home_joints().allFinite() || machine.joints.empty()) std::abort();
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
