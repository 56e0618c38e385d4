#include "io/cli/output_file.hpp"

#include <unistd.h>

#include "engine/input_error.hpp"

namespace marver {

OutputFile::OutputFile(std::filesystem::path path) : path_(std::move(path)) {
  std::error_code unknown;
  // A link is followed, so that its file is replaced whole too. Those under /dev and /proc stand for open
  // files.
  if (is_symlink(path_, unknown) && is_regular_file(path_, unknown)) {
    const std::string whole = absolute(path_).lexically_normal();
    if (!whole.starts_with("/dev/") && !whole.starts_with("/proc/")) path_ = canonical(path_);
  }
  const auto status = std::filesystem::symlink_status(path_, unknown);
  if (!exists(status) || is_regular_file(status))
    draft_ = fmt::format("{}.{}.part", path_.string(), getpid());
  stream_.open(draft_.empty() ? path_ : draft_, std::ios::binary);
  if (!stream_) fail();
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  if (!draft_.empty()) std::filesystem::remove(draft_, ignored);
}

void OutputFile::fail() const {
  throw InputError({path_.string()}, "cannot be written: " + std::generic_category().message(errno));
}

void OutputFile::write(std::string_view text) {
  if (!stream_.write(text.data(), std::ssize(text))) fail();
}

void OutputFile::flush() {
  if (!stream_.flush()) fail();
}

void OutputFile::commit() {
  stream_.close();
  if (!stream_ || (!draft_.empty() && std::rename(draft_.c_str(), path_.c_str()) != 0)) fail();
  draft_.clear();
}

void write_file(const std::filesystem::path& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

}  // namespace marver
