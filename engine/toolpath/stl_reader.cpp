#include <fmt/core.h>

#include <bit>
#include <charconv>

#include "engine/input_error.hpp"
#include "engine/text/line_reader.hpp"
#include "engine/text/unicode.hpp"
#include "engine/toolpath/mesh.hpp"

namespace marver {
namespace {

constexpr std::size_t kMostStlBytes = 1 << 30;
constexpr std::size_t kStlHeaderBytes = 84;
constexpr std::size_t kStlTriangleBytes = 50;
constexpr float kMostCoordinateMm = 1e6;

std::uint32_t little_word(std::string_view bytes, std::size_t at) {
  std::uint32_t word = 0;
  for (std::size_t i = 4; i-- > 0;) word = word << 8 | static_cast<unsigned char>(bytes[at + i]);
  return word;
}

void read_binary_stl(std::string_view bytes, std::size_t count, Mesh& mesh) {
  mesh.triangles.resize(count);
  for (std::size_t index = 0; index < count; ++index) {
    // The first three numbers are the normal.
    for (std::size_t i = 0; i < 9; ++i) {
      const auto value =
          std::bit_cast<float>(little_word(bytes, kStlHeaderBytes + index * kStlTriangleBytes + 4 * (i + 3)));
      if (!(std::abs(value) <= kMostCoordinateMm))
        throw InputError({mesh.name}, fmt::format("triangle {} has a corner at {:g}", index + 1, value));
      mesh.triangles[index][i / 3][static_cast<Eigen::Index>(i % 3)] = value;
    }
  }
}

class AsciiStlReader {
 public:
  AsciiStlReader(ByteSource& text, Mesh& mesh) : lines_(text), mesh_(mesh) {}

  // Returns false if the text does not start as an STL does.
  bool read() {
    if (next_word() != "solid") return false;
    rest_ = {};
    for (std::string word = next_word(); !word.empty(); word = next_word()) {
      if (word == "solid" || word == "endsolid") {
        is_closed_ = word == "endsolid";
        rest_ = {};
      } else {
        read_facet(word);
      }
    }
    if (!is_closed_) fail("the file ends before its 'endsolid', so it has been cut short");
    return true;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError({mesh_.name, lines_.line_number()}, cause);
  }

  // In lower case; empty at the end.
  std::string next_word() {
    constexpr std::string_view kBlanks = " \t\x1a";
    while (rest_.find_first_not_of(kBlanks) == std::string_view::npos) {
      const auto line = lines_.next();
      if (!line) return "";
      rest_ = *line;
    }
    rest_.remove_prefix(rest_.find_first_not_of(kBlanks));
    const std::string_view word = rest_.substr(0, rest_.find_first_of(kBlanks));
    rest_.remove_prefix(word.size());
    return to_lower(word);
  }

  void expect(std::string_view wanted, const std::string& word) const {
    if (word != wanted)
      fail(word.empty() ? fmt::format("the file ends where '{}' should be", wanted)
                        : fmt::format("'{}' stands where '{}' should be", printable(word), wanted));
  }

  float read_coordinate() {
    const std::string word = next_word();
    double value = 0;
    const char* const end = word.data() + word.size();
    const auto parsed = std::from_chars(word.data() + (word.starts_with('+') ? 1 : 0), end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end || !(std::abs(value) <= kMostCoordinateMm))
      fail(fmt::format("'{}' is not a coordinate{}", printable(word),
                       word.find(',') != std::string::npos ? "; write decimals with a point" : ""));
    return static_cast<float>(value);
  }

  void read_facet(const std::string& first_word) {
    expect("facet", first_word);
    // Normals are often wrong or missing, and are not needed.
    std::string word = next_word();
    for (int skipped = 0; skipped < 4 && word != "outer"; ++skipped) word = next_word();
    expect("outer", word);
    expect("loop", next_word());
    for (Eigen::Vector3f& corner : mesh_.triangles.emplace_back()) {
      expect("vertex", next_word());
      for (float& coordinate : corner) coordinate = read_coordinate();
    }
    expect("endloop", next_word());
    expect("endfacet", next_word());
    is_closed_ = false;
  }

  LineReader lines_;
  Mesh& mesh_;
  std::string_view rest_;
  bool is_closed_ = false;
};

}  // namespace

Mesh read_stl(ByteSource& source) {
  Mesh mesh{.name = source.name()};
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (const std::size_t count = source.read(buffer)) {
    if (bytes.append(buffer.data(), count).size() > kMostStlBytes)
      throw InputError({mesh.name}, "is larger than 1 GiB");
  }
  // A binary file may start with "solid" too, but text never has a count that fits its size.
  const std::size_t count = bytes.size() >= kStlHeaderBytes ? little_word(bytes, kStlHeaderBytes - 4) : 0;
  const std::size_t needed_bytes = kStlHeaderBytes + count * kStlTriangleBytes;
  const bool fits =
      count > 0 && needed_bytes <= bytes.size() && bytes.size() - needed_bytes < kStlTriangleBytes;
  // Wide text has zeros too, but never a whole normal's worth of them.
  const bool looks_binary = bytes.find(std::string(4, '\0')) != std::string::npos;
  if (fits) {
    read_binary_stl(bytes, count, mesh);
  } else if (const std::size_t size = bytes.size();
             looks_binary || !AsciiStlReader(*open_text(mesh.name, std::move(bytes)), mesh).read()) {
    throw InputError({mesh.name}, size < kStlHeaderBytes
                                      ? "is not an STL file"
                                      : fmt::format("is not an ASCII STL file, and as a binary one its {} "
                                                    "triangles would take {} bytes, not {}",
                                                    count, needed_bytes, size));
  }
  if (mesh.triangles.empty()) throw InputError({mesh.name}, "has no triangles");
  return mesh;
}

}  // namespace marver
