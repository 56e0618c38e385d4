#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace marver::verify {

enum class Rule { kLimits, kTravel, kPath, kOrientation, kExtrusion, kOverspeed, kEnd, kSteps };

struct Breach {
  std::int64_t line = 0;
  double time_s = 0;
  std::string text;
};

// What the checker measured.
struct Verdict {
  double limit_use = 0;  // the largest share of any joint's velocity, acceleration or jerk limit
  double path_error_mm = 0;
  double heading_error_deg = 0;
  double overspeed_share = 0;
  double step_error = 0;
  std::map<Rule, Breach> breaches;  // the first of each rule

  [[nodiscard]] bool holds() const { return breaches.empty(); }
};

}  // namespace marver::verify
