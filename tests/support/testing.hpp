#pragma once

// The one place that knows Catch2 2 from Catch2 3.
#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
using Catch::Approx;
#define MARVER_CONTAINS Catch::Matchers::ContainsSubstring
#else
#include <catch2/catch.hpp>
#define MARVER_CONTAINS Catch::Matchers::Contains
#endif

#include <rapidcheck.h>
#include <rapidcheck/catch.h>

#include <string>

inline auto contains(const std::string& text) {
  return MARVER_CONTAINS(text);
}
inline Approx about(double value, double margin = 1e-9) {
  return Approx(value).epsilon(0).margin(margin);
}
