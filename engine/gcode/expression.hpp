#pragma once

#include "engine/gcode/parameters.hpp"
#include "engine/gcode/scanner.hpp"

namespace marver::gcode {

// Reads and works out the values of a line. All throw LineError, and none gives a NaN or an infinity.
class ExpressionReader {
 public:
  ExpressionReader(Scanner& scanner, const Parameters& parameters)
      : scanner_(scanner), parameters_(parameters) {}

  // A signed number, a parameter, a function or an expression in square brackets.
  double value();
  double bracketed();
  // What follows a '#'.
  ParameterId parameter_id();

  [[nodiscard]] static bool starts_function(std::string_view text);

 private:
  double unchecked_value();
  double binary(int least_precedence);
  double function();

  Scanner& scanner_;
  const Parameters& parameters_;
  int depth_ = 0;
};

// Allows for the rounding of computed values.
int to_integer(double value, std::string_view what);

}  // namespace marver::gcode
