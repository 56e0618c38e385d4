#pragma once

#include <cstdint>
#include <string_view>

#include "engine/text/byte_source.hpp"

namespace marver {

// Splits a file into lines, however it was saved: with LF, CRLF or CR, and with or without a byte-order mark.
// UTF-16 and UTF-32 become UTF-8. Other bytes pass as they are, so a legacy code page does no harm in
// comments.
class LineReader {
 public:
  static constexpr std::size_t kMostLineBytes = 64 << 20;

  explicit LineReader(ByteSource& source) : source_(source) {}

  // The line is valid until the next call. Throws InputError.
  std::optional<std::string_view> next();
  [[nodiscard]] std::int64_t line_number() const { return line_number_; }

 private:
  bool fill();
  void detect_encoding();
  void decode();

  ByteSource& source_;
  std::string raw_;
  std::string text_;
  std::size_t start_ = 0;       // of the next line in `text_`
  std::size_t unit_bytes_ = 0;  // 0 until the encoding is known
  bool is_big_endian_ = false;
  bool is_at_end_ = false;
  std::int64_t line_number_ = 0;
};

}  // namespace marver
