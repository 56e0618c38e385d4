#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace marver {

class ByteSource {
 public:
  virtual ~ByteSource() = default;
  // Returns how many bytes it wrote; 0 at the end. Throws InputError.
  virtual std::size_t read(std::span<char> buffer) = 0;
  // From 0 to 1, or 0 if the size is unknown.
  [[nodiscard]] virtual double share_read() const = 0;
  [[nodiscard]] virtual const std::string& name() const = 0;
};

// Unpacks gzip, whatever the file's name.
std::unique_ptr<ByteSource> open_file(const std::filesystem::path& path);

std::unique_ptr<ByteSource> open_text(std::string name, std::string text);

}  // namespace marver
