#include "io/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "io/cli/tell.hpp"

namespace marver {

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)), is_terminal_(isatty(STDERR_FILENO) == 1) {}

void ProgressBar::update(double share) {
  constexpr int kCells = 40;
  const auto now = std::chrono::steady_clock::now();
  if (!is_terminal_ || now - last_drawn_ < std::chrono::milliseconds(100)) return;
  last_drawn_ = now;
  is_shown_ = true;
  share = std::clamp(share, 0.0, 1.0);
  cli::write_to_operator(fmt::format("\r{} [{:<{}}] {:3.0f} %", label_,
                                     std::string(static_cast<std::size_t>(share * kCells), '#'), kCells,
                                     100 * share));
}

void ProgressBar::clear() {
  if (is_shown_) cli::write_to_operator("\r\x1b[K");
  is_shown_ = false;
}

}  // namespace marver
