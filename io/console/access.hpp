#pragma once

#include "io/console/http.hpp"

namespace marver::console {

// Who may ask. A browser lets any page send requests here, and DNS lets any page's name point here.
struct Access {
  std::string token;  // empty for none
  std::vector<std::string> host_names;

  // Throws Refusal.
  void check(const Request& request) const;
};

}  // namespace marver::console
