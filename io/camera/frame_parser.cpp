#include "io/camera/frame_parser.hpp"

#include <fmt/core.h>

#include <bit>
#include <cstring>

namespace marver {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::size_t kMostFramePixels = 4096 * 4096UL;

template <typename Field>
Field field_at(const char* bytes) {
  Field field{};
  std::memcpy(&field, bytes, sizeof field);
  return field;
}

}  // namespace

std::span<char> FrameParser::room() {
  if (filled_ < kHeaderBytes) return std::span(header_).subspan(filled_);
  return std::span(reinterpret_cast<char*>(frame_.pixels.data()), 2 * frame_.pixels.size())
      .subspan(filled_ - kHeaderBytes);
}

void FrameParser::read_header() {
  const auto refuse = [&](std::string_view cause) {
    throw std::runtime_error(fmt::format("the frame at byte {} {}", start_byte_, cause));
  };
  if (std::string_view(header_.data(), 4) != "MTF1") refuse("does not start with MTF1");
  frame_.width = field_at<std::uint16_t>(&header_[4]);
  const std::size_t pixels = frame_.width * field_at<std::uint16_t>(&header_[6]);
  if (pixels == 0 || pixels > kMostFramePixels) refuse(fmt::format("has {} pixels", pixels));
  frame_.time_s = 1e-6 * static_cast<double>(field_at<std::uint64_t>(&header_[8]));
  frame_.scale_c = field_at<float>(&header_[16]);
  frame_.offset_c = field_at<float>(&header_[20]);
  if (!(frame_.scale_c > 0) || !std::isfinite(frame_.scale_c + frame_.offset_c))
    refuse("has no scale that gives temperatures");
  frame_.pixels.resize(pixels);
}

bool FrameParser::add(std::size_t bytes) {
  filled_ += bytes;
  if (filled_ == kHeaderBytes && bytes > 0) read_header();
  if (filled_ <= kHeaderBytes || !room().empty()) return false;
  start_byte_ += filled_;
  filled_ = 0;
  return true;
}

}  // namespace marver
