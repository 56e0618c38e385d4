#include "engine/text/byte_source.hpp"

#include <zlib.h>

#include <cerrno>
#include <system_error>

#include "engine/input_error.hpp"

namespace marver {
namespace {

class FileSource final : public ByteSource {
 public:
  explicit FileSource(const std::filesystem::path& path)
      : name_(path.string()), file_(gzopen(path.c_str(), "rb"), gzclose) {
    if (!file_) throw InputError({name_}, "cannot be opened: " + std::generic_category().message(errno));
    std::error_code no_size;
    const auto size = std::filesystem::file_size(path, no_size);
    size_ = no_size ? 0 : static_cast<double>(size);
  }

  std::size_t read(std::span<char> buffer) override {
    const int count = gzread(file_.get(), buffer.data(), static_cast<unsigned>(buffer.size()));
    const int system_error = errno;
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status == Z_ERRNO)
      throw InputError({name_}, "cannot be read: " + std::generic_category().message(system_error));
    if (status != Z_OK) throw InputError({name_}, "the gzip data is damaged or cut short");
    return static_cast<std::size_t>(count);
  }

  [[nodiscard]] double share_read() const override {
    return size_ > 0 ? static_cast<double>(gzoffset(file_.get())) / size_ : 0;
  }
  [[nodiscard]] const std::string& name() const override { return name_; }

 private:
  std::string name_;
  std::unique_ptr<gzFile_s, decltype(&gzclose)> file_;
  double size_ = 0;
};

class TextSource final : public ByteSource {
 public:
  TextSource(std::string name, std::string text) : name_(std::move(name)), text_(std::move(text)) {}

  std::size_t read(std::span<char> buffer) override {
    const std::size_t count = text_.copy(buffer.data(), buffer.size(), done_);
    done_ += count;
    return count;
  }

  [[nodiscard]] double share_read() const override {
    return text_.empty() ? 0 : static_cast<double>(done_) / static_cast<double>(text_.size());
  }
  [[nodiscard]] const std::string& name() const override { return name_; }

 private:
  std::string name_;
  std::string text_;
  std::size_t done_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> open_file(const std::filesystem::path& path) {
  return std::make_unique<FileSource>(path);
}

std::unique_ptr<ByteSource> open_text(std::string name, std::string text) {
  return std::make_unique<TextSource>(std::move(name), std::move(text));
}

}  // namespace marver
