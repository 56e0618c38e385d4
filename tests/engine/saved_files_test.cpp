#include <zlib.h>

#include "engine/config/machine_loader.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

using namespace std::string_literals;

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

// Each byte becomes a character of that many bytes, so '\xb0' is a degree sign.
std::string widened(const std::string& text, std::size_t width, bool is_big_endian) {
  std::string wide;
  for (const char c : text)
    wide += is_big_endian ? std::string(width - 1, 0) + c : c + std::string(width - 1, 0);
  return wide;
}

// '~' marks a place in a comment for text beyond ASCII.
std::vector<std::string> ways_to_save(const std::string& text) {
  const std::string latin = replaced(text, "~", "90\xb0 \x85");
  const std::string emoji = replaced(widened(text, 2, false), "~\0"s, "\x3d\xd8\x25\xdd");
  return {text,
          text.substr(0, text.size() - 1),
          replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r"),
          replaced(text, "\n", "\r\r\n"),
          replaced(text, "\n", " \t\n"),
          text + "\x1a",
          "\xef\xbb\xbf" + replaced(text, "~", "\xc2\xb0\xe2\x80\x8b"),
          latin,
          replaced(text, "~", "\x95\x5c\x83\x7b"),
          "\xff\xfe" + widened(replaced(latin, "\n", "\r\n"), 2, false),
          "\xfe\xff" + widened(latin, 2, true),
          "\xff\xfe" + emoji,
          widened(text, 2, false),
          widened(text, 2, true),
          "\xff\xfe\0\0"s + widened(text, 4, false),
          replaced(text, "~", std::string(300'000, 'x'))};
}

TEST_CASE("A job reads the same however it was saved", "[engine]") {
  for (const std::string& job : ways_to_save("G21 (~)\nG1 X3 F600 ; ~\nG1 Y4\n")) {
    CAPTURE(job.substr(0, 60));
    for (const std::size_t chunk : {3, 100'000}) {
      const JobTotals totals = check_job(roomy(), *open_in_chunks(job, {chunk}), {});
      CHECK(totals.feed_length_mm == 7);
      CHECK(totals.moves == 2);
    }
  }
  for (const std::string& job : ways_to_save("G21 (~)\n\nG1 X3\n"))
    CHECK_THAT(refusal(roomy(), job), contains("job:3: no feed"));
}

TEST_CASE("A machine file reads the same however it was saved", "[engine]") {
  const std::string yaml =
      "# ~\nkinematics:\n  type: cartesian # ~\naxes:\n  x:\n    min: -1.5\n    max: 1e2 # ~\n    "
      "steps_per_unit: +80\n    max_velocity: 5.\n    max_acceleration: '50'\n    max_jerk: 500\n";
  for (const std::string& file : ways_to_save(yaml)) {
    CAPTURE(file.substr(0, 60));
    const MotionModel motion = machine_from(file).motion;
    CHECK(std::tuple(motion.min[kX], motion.max[kX], motion.max_velocity[kX], motion.max_jerk[kX]) ==
          std::tuple(-1.5, 100.0, 5.0, 500.0));
  }
}

TEST_CASE("Words read the same however they were typed", "[engine]") {
  const auto [line, x, e] = GENERATE(table<std::string, double, double>({
      {"g1 x5 e2", 5, 2},
      {"G01\tX+5.\tE.5", 5, 0.5},
      {"G0X10", 10, 0},
      {"G0X0E1", 0, 1},
      {"G1X1E2", 1, 2},
      {"g1x1.5e3", 1.5, 3},
      {"G1X10.5E-2", 10.5, -2},
      {"G1X1.5E-.8", 1.5, -0.8},
      {"G1 X1 E-05", 1, -5},
      {"G1 X - 5", -5, 0},
      {"N10 G1 X5*71", 5, 0},
      {"G1 (a (nested) comment; X9) X5 ; (open", 5, 0},
      {"G1\xc2\xa0X5", 5, 0},
      {"G1 X0000000005.000000000000000001", 5, 0},
  }));
  CAPTURE(line);
  const Pose end = interpret(roomy(), "F600\n" + line).end();
  CHECK(std::pair(end[kX], end[kE]) == std::pair(x, e));
}

TEST_CASE("What could be misread is refused with its cause", "[engine]") {
  const auto [line, cause] = GENERATE(table<std::string, std::string>({
      {"G1 X1,5 Y2", "'1,5' has a decimal comma"},
      {"G1 X1.234,5", "decimal comma or a thousands separator"},
      {"G1 X1.2.3", "two decimal points"},
      {"G1 X1 000", "stands where a word's letter should be"},
      {"G1 X1e-05", "'1e-05' looks like a number with an exponent"},
      {"G1 X6.12323399574E-15 Y1", "exponent"},
      {"G1X1E-05", "exponent"},
      {"g1x6.1e-17y2", "exponent"},
      {"G1 X1.5e3", "exponent"},
      {"G1 X1.000E+02", "exponent"},
      {"G1 X1 E1e-05", "exponent"},
      {"G1 X[1e-05]", "exponent"},
      {"G1 X\xe2\x88\x92"
       "5",
       "U+2212"},
      {"G1 X5\xe2\x80\x8b", "<U+200B>"},
      {"G1 X5\0"s, "byte 0x00"},
      {"\x1b[2J", "<U+001B>"},
  }));
  CAPTURE(line);
  CHECK_THAT(refusal(roomy(), "F600\n" + line), contains("job:2: ") && contains(cause));
}

TEST_CASE("Gzip is unpacked, and a damaged archive is refused", "[engine]") {
  const Scratch scratch;
  gzFile file = gzopen((scratch / "job").c_str(), "wb");
  gzputs(file, "G1 X3 F600\nG1 X7\n");
  gzclose(file);
  CHECK(check_job(roomy(), *open_file(scratch / "job"), {}).feed_length_mm == 7);
  const std::string packed = scratch.read("job");
  scratch.write("cut", packed.substr(0, packed.size() - 10));
  CHECK_THROWS_WITH(check_job(roomy(), *open_file(scratch / "cut"), {}), contains("damaged or cut short"));
  CHECK_THROWS_WITH(open_file(scratch / "absent"), contains("cannot be opened: No such file"));
  CHECK_THROWS_WITH(check_job(roomy(), *open_file(scratch / ""), {}), contains("Is a directory"));
  CHECK_THAT(refusal(roomy(),
                     "\xff\xfeG\0"
                     "0"s),
             contains("middle of a character"));
}

}  // namespace
}  // namespace marver::testing
