#include "io/cli/tell.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "io/cli/background_writer.hpp"

namespace marver::cli {
namespace {

// While the terminal keeps up, waiting for it keeps the text in order with the program's other output.
constexpr std::chrono::milliseconds kPatience{20};

void write_to_standard_error(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
    if (written <= 0 && errno != EINTR) return;
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
  }
}

// It is never destroyed, so that it can be told things to the very end.
BackgroundWriter& error_writer() {
  static BackgroundWriter* const writer = [] {
    std::atexit([] { error_writer().wait_until_written(BackgroundWriter::kPatienceAtExit); });
    return new BackgroundWriter(write_to_standard_error);
  }();
  return *writer;
}

}  // namespace

void write_to_operator(std::string_view text) {
  BackgroundWriter& writer = error_writer();
  const bool keeps_up = writer.wait_until_written({});
  writer.add(text);
  if (keeps_up) writer.wait_until_written(kPatience);
}

}  // namespace marver::cli
