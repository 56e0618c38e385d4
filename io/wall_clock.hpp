#pragma once

#include <chrono>

namespace marver {

// Real time that never jumps, from an arbitrary start.
inline double steady_s() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace marver
