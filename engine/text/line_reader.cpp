#include "engine/text/line_reader.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "engine/input_error.hpp"
#include "engine/text/unicode.hpp"

namespace marver {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunkBytes = 1 << 16;
constexpr std::size_t kSearchBytes = 128;
constexpr std::size_t kSniffBytes = 4;

struct Encoding {
  std::string_view mark;
  std::size_t unit_bytes;
  bool is_big_endian;
};
constexpr std::array<Encoding, 5> kEncodings{{{"\xff\xfe\0\0"sv, 4, false},
                                              {"\0\0\xfe\xff"sv, 4, true},
                                              {"\xff\xfe"sv, 2, false},
                                              {"\xfe\xff"sv, 2, true},
                                              {"\xef\xbb\xbf"sv, 1, false}}};

}  // namespace

std::optional<std::string_view> LineReader::next() {
  for (std::size_t length = 0;;) {
    const std::string_view rest = std::string_view(text_).substr(start_);
    // Searching a block at a time keeps a file with only one kind of line end from being searched over and
    // over.
    for (bool is_found = false; !is_found && length < rest.size();) {
      const std::string_view block = rest.substr(length, kSearchBytes);
      const std::string_view before_lf = block.substr(0, block.find('\n'));
      const std::size_t plain = std::min(before_lf.size(), before_lf.find('\r'));
      length += plain;
      is_found = plain < block.size();
    }
    if (length > kMostLineBytes)
      throw InputError({source_.name(), line_number_ + 1}, "the line is longer than 64 MiB");
    // What follows a CR decides whether it ends the line alone.
    if (length + 2 < rest.size() || is_at_end_) {
      if (rest.empty()) return std::nullopt;
      const std::string_view ending = rest.substr(length, 3);
      std::size_t ending_bytes = std::min<std::size_t>(1, ending.size());
      // CR CR LF is what a script on Windows makes of an explicit CR LF.
      if (ending.starts_with("\r\n") || ending == "\r\r\n") ending_bytes = ending.find('\n') + 1;
      start_ += length + ending_bytes;
      ++line_number_;
      return rest.substr(0, length);
    }
    is_at_end_ = !fill();
  }
}

bool LineReader::fill() {
  text_.erase(0, start_);
  start_ = 0;
  const std::size_t kept = raw_.size();
  raw_.resize(kept + kChunkBytes);
  const std::size_t count = source_.read(std::span(raw_).subspan(kept));
  raw_.resize(kept + count);
  if (unit_bytes_ == 0 && (count == 0 || raw_.size() >= kSniffBytes)) detect_encoding();
  if (unit_bytes_ > 0) decode();
  if (count == 0 && !raw_.empty())
    throw InputError({source_.name()}, "the file ends in the middle of a character");
  return count > 0;
}

void LineReader::detect_encoding() {
  for (const Encoding& encoding : kEncodings) {
    if (!raw_.starts_with(encoding.mark)) continue;
    unit_bytes_ = encoding.unit_bytes;
    is_big_endian_ = encoding.is_big_endian;
    raw_.erase(0, encoding.mark.size());
    return;
  }
  // Without a mark, UTF-16 shows by its first character, which is ASCII in any file of ours.
  unit_bytes_ = raw_.size() >= 2 && (raw_[0] == 0) != (raw_[1] == 0) ? 2 : 1;
  is_big_endian_ = unit_bytes_ == 2 && raw_[0] == 0;
}

void LineReader::decode() {
  if (unit_bytes_ == 1) {
    text_ += raw_;
    return raw_.clear();
  }
  const auto unit_at = [&](std::size_t at) {
    char32_t unit = 0;
    for (std::size_t i = 0; i < unit_bytes_; ++i) {
      unit = unit << 8 | static_cast<unsigned char>(raw_[at + (is_big_endian_ ? i : unit_bytes_ - 1 - i)]);
    }
    return unit;
  };
  const auto is_surrogate = [](char32_t unit, char32_t first) {
    return unit >= first && unit < first + 0x400;
  };
  std::size_t at = 0;
  for (; at + unit_bytes_ <= raw_.size(); at += unit_bytes_) {
    char32_t character = unit_at(at);
    if (is_surrogate(character, 0xd800)) {
      if (at + 2 * unit_bytes_ > raw_.size()) break;
      if (const char32_t low = unit_at(at + unit_bytes_); is_surrogate(low, 0xdc00)) {
        character = 0x10000 + ((character - 0xd800) << 10) + (low - 0xdc00);
        at += unit_bytes_;
      }
    }
    append_utf8(text_, character <= 0x10ffff ? character : kReplacementCharacter);
  }
  raw_.erase(0, at);
}

}  // namespace marver
