#pragma once

#include <fmt/compile.h>
#include <fmt/format.h>

#include <filesystem>
#include <fstream>

namespace marver {

// A file that takes its place only when it is complete, so that a failure leaves the old one alone.
// Devices and pipes are written directly. Throws InputError.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  std::ostream& stream() { return stream_; }
  void write(std::string_view text);

  template <typename Format, typename... Arguments>
  void print(const Format& format, const Arguments&... arguments) {
    buffer_.clear();
    fmt::format_to(std::back_inserter(buffer_), format, arguments...);
    write({buffer_.data(), buffer_.size()});
  }

  void flush();
  void commit();
  // Not so for a device or a pipe.
  [[nodiscard]] bool is_draft() const { return !draft_.empty(); }

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path draft_;
  std::ofstream stream_;
  fmt::memory_buffer buffer_;
};

void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace marver
