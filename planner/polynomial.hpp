#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace marver {

// Coefficients in rising order of power. T is a number or an Eigen array.
template <typename T, std::size_t Terms>
using Polynomial = std::array<T, Terms>;

template <typename T, std::size_t Terms>
T evaluate(const Polynomial<T, Terms>& polynomial, double x) {
  T sum = polynomial[Terms - 1];
  for (std::size_t power = Terms - 1; power-- > 0;) sum = sum * x + polynomial[power];
  return sum;
}

template <typename T, std::size_t Terms>
Polynomial<T, Terms - 1> derivative(const Polynomial<T, Terms>& polynomial) {
  Polynomial<T, Terms - 1> result;
  for (std::size_t power = 1; power < Terms; ++power) {
    result[power - 1] = polynomial[power] * static_cast<double>(power);
  }
  return result;
}

// The same curve with its origin moved to x.
template <typename T, std::size_t Terms>
Polynomial<T, Terms> shifted(Polynomial<T, Terms> polynomial, double x) {
  for (std::size_t done = 0; done + 1 < Terms; ++done) {
    for (std::size_t power = Terms - 1; power-- > done;) polynomial[power] += polynomial[power + 1] * x;
  }
  return polynomial;
}

// The Bezier control points over [0, length]. The curve stays within their hull.
template <typename T, std::size_t Terms>
Polynomial<T, Terms> control_points(Polynomial<T, Terms> polynomial, double length) {
  double scale = 1;
  for (std::size_t power = 1; power < Terms; ++power) {
    scale *= length * (static_cast<double>(power) / static_cast<double>(Terms - power));
    polynomial[power] *= scale;
  }
  for (std::size_t round = 1; round < Terms; ++round) {
    for (std::size_t point = Terms - 1; point >= round; --point) polynomial[point] += polynomial[point - 1];
  }
  return polynomial;
}

struct ValueAndSlope {
  double value;
  double slope;
};

// Where a rising function crosses zero in [low, high]: Newton's method, kept inside a shrinking bracket.
template <typename Function>
double find_crossing(const Function& rising, double low, double high, double guess, double precision) {
  double x = std::clamp(guess, low, high);
  for (int round = 0; round < 200; ++round) {
    const auto [value, slope] = rising(x);
    (value < 0 ? low : high) = x;
    const double next = x - value / slope;
    const bool inside = next >= low && next <= high;
    if (inside && std::abs(next - x) <= precision) return next;
    if (high - low <= precision) break;
    x = inside && round < 20 ? next : (low + high) / 2;
  }
  return x;
}

// Where a polynomial that is monotonic over [low, high] takes a value.
template <std::size_t Terms>
double solve_monotonic(const Polynomial<double, Terms>& polynomial, double value, double low, double high) {
  const double at_low = evaluate(polynomial, low);
  const double rise = evaluate(polynomial, high) - at_low;
  if (rise == 0) return low;
  const double sign = rise > 0 ? 1 : -1;
  const auto slope = derivative(polynomial);
  const auto gap = [&](double x) {
    return ValueAndSlope{sign * (evaluate(polynomial, x) - value), sign * evaluate(slope, x)};
  };
  return find_crossing(gap, low, high, low + (high - low) * (value - at_low) / rise, 1e-10 * (high - low));
}

// Calls `visit` with each place in (low, high) where the polynomial changes sign, in rising order.
template <std::size_t Terms, typename Visitor>
void for_each_sign_change(const Polynomial<double, Terms>& polynomial, double low, double high,
                          const Visitor& visit) {
  if constexpr (Terms > 1) {
    double from = low;
    bool was_negative = evaluate(polynomial, low) < 0;
    const auto search_up_to = [&](double to) {
      const bool is_negative = evaluate(polynomial, to) < 0;
      if (is_negative != was_negative) visit(solve_monotonic(polynomial, 0, from, to));
      from = to;
      was_negative = is_negative;
    };
    for_each_sign_change(derivative(polynomial), low, high, search_up_to);
    search_up_to(high);
  }
}

// One slot's polynomial out of a polynomial of arrays.
template <typename Array, std::size_t Terms>
Polynomial<double, Terms> component(const Polynomial<Array, Terms>& polynomial, int slot) {
  Polynomial<double, Terms> result;
  for (std::size_t power = 0; power < Terms; ++power) result[power] = polynomial[power][slot];
  return result;
}

}  // namespace marver
