#pragma once

#include <memory>
#include <string>

namespace marver::board {

// The lines of one GPIO chip. Its source is the one place that knows libgpiod 1 from libgpiod 2.
class GpioChip {
 public:
  enum class Mode { kOutputLow, kOutputHigh, kInput, kInputPulledUp };

  // Throws std::system_error.
  explicit GpioChip(const std::string& path);
  ~GpioChip();

  [[nodiscard]] unsigned line_count() const;

  // Each returns false if the kernel refuses.
  bool request(unsigned line, Mode mode);
  bool write(unsigned line, bool level);
  bool read(unsigned line, bool& level);

 private:
  struct Library;
  std::unique_ptr<Library> library_;
};

}  // namespace marver::board
