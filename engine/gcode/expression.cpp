#include "engine/gcode/expression.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/text/unicode.hpp"
#include "kinematics/pose.hpp"

namespace marver::gcode {
namespace {

constexpr int kMostDepth = 200;
// Values this close compare as equal, as they do in LinuxCNC.
constexpr double kEqualWithin = 1e-4;

double truth(bool value) {
  return value ? 1 : 0;
}
bool is_equal(double a, double b) {
  return std::abs(a - b) < kEqualWithin;
}

struct Operator {
  std::string_view name;
  int precedence;
  double (*apply)(double, double);
};

// "**" comes before "*", which starts it.
constexpr std::array<Operator, 15> kOperators{{
    {"**", 5, [](double a, double b) { return std::pow(a, b); }},
    {"*", 4, [](double a, double b) { return a * b; }},
    {"/", 4, [](double a, double b) { return a / b; }},
    {"MOD", 4, [](double a, double b) { return std::fmod(a, b) + (std::fmod(a, b) < 0 ? std::abs(b) : 0); }},
    {"+", 3, [](double a, double b) { return a + b; }},
    {"-", 3, [](double a, double b) { return a - b; }},
    {"EQ", 2, [](double a, double b) { return truth(is_equal(a, b)); }},
    {"NE", 2, [](double a, double b) { return truth(!is_equal(a, b)); }},
    {"GT", 2, [](double a, double b) { return truth(a > b); }},
    {"GE", 2, [](double a, double b) { return truth(a > b || is_equal(a, b)); }},
    {"LT", 2, [](double a, double b) { return truth(a < b); }},
    {"LE", 2, [](double a, double b) { return truth(a < b || is_equal(a, b)); }},
    {"AND", 1, [](double a, double b) { return truth(a != 0 && b != 0); }},
    {"OR", 1, [](double a, double b) { return truth(a != 0 || b != 0); }},
    {"XOR", 1, [](double a, double b) { return truth((a != 0) != (b != 0)); }},
}};

struct Function {
  std::string_view name;
  double (*apply)(double);  // null for those with a form of their own
};

constexpr std::array<Function, 14> kFunctions{{
    {"ABS", [](double x) { return std::abs(x); }},
    {"ACOS", [](double x) { return std::acos(x) / kRadPerDeg; }},
    {"ASIN", [](double x) { return std::asin(x) / kRadPerDeg; }},
    {"ATAN", nullptr},
    {"COS", [](double x) { return std::cos(x * kRadPerDeg); }},
    {"EXISTS", nullptr},
    {"EXP", [](double x) { return std::exp(x); }},
    {"FIX", [](double x) { return std::floor(x); }},
    {"FUP", [](double x) { return std::ceil(x); }},
    {"LN", [](double x) { return std::log(x); }},
    {"ROUND", [](double x) { return std::round(x); }},
    {"SIN", [](double x) { return std::sin(x * kRadPerDeg); }},
    {"SQRT", [](double x) { return std::sqrt(x); }},
    {"TAN", [](double x) { return std::tan(x * kRadPerDeg); }},
}};

const Function* function_at(std::string_view text) {
  const auto* const found = std::find_if(kFunctions.begin(), kFunctions.end(), [&](const Function& function) {
    if (!std::ranges::equal(text.substr(0, function.name.size()), function.name, {}, upper)) return false;
    const std::size_t next = text.find_first_not_of(" \t", function.name.size());
    return next != std::string_view::npos && text[next] == '[';
  });
  return found == kFunctions.end() ? nullptr : found;
}

}  // namespace

bool ExpressionReader::starts_function(std::string_view text) {
  return function_at(text) != nullptr;
}

double ExpressionReader::value() {
  if (++depth_ > kMostDepth)
    throw LineError(fmt::format("an expression is nested more than {} deep", kMostDepth));
  const double result = unchecked_value();
  --depth_;
  return result;
}

double ExpressionReader::unchecked_value() {
  const char first = scanner_.peek();
  if (first == '-' || first == '+') {
    scanner_.skip();
    return first == '-' ? -value() : value();
  }
  if (first == '[') return bracketed();
  if (is_letter(first)) return function();
  if (!scanner_.accept('#')) return scanner_.number();
  const ParameterId id = parameter_id();
  const std::optional<double> found = parameters_.find(id);
  if (!found)
    throw LineError(parameter_text(id) + " is read before it is set, and is not one that marver provides");
  return *found;
}

double ExpressionReader::bracketed() {
  scanner_.expect('[');
  const double result = binary(1);
  if (!scanner_.accept(']')) scanner_.fail_unexpected("an operator or ']'");
  return result;
}

ParameterId ExpressionReader::parameter_id() {
  if (scanner_.peek() == '<') return scanner_.bracketed_name();
  const int number = to_integer(value(), "a parameter's number");
  if (number < 1 || number > Parameters::kHighestNumber) {
    throw LineError(
        fmt::format("there is no parameter #{}; they run from 1 to {}", number, Parameters::kHighestNumber));
  }
  return number;
}

double ExpressionReader::binary(int least_precedence) {
  double left = value();
  while (scanner_.peek() != ']') {
    const auto* const taken =
        std::find_if(kOperators.begin(), kOperators.end(), [&](const Operator& candidate) {
          return candidate.precedence >= least_precedence && scanner_.accept(candidate.name);
        });
    if (taken == kOperators.end()) break;
    const double right = binary(taken->precedence + 1);
    const double result = taken->apply(left, right);
    if (!std::isfinite(result)) {
      const bool divides = right == 0 && (taken->name == "/" || taken->name == "MOD");
      throw LineError(fmt::format("{:g} {} {:g} {}", left, taken->name, right,
                                  divides ? "is a division by zero" : "has no finite value"));
    }
    left = result;
  }
  return left;
}

double ExpressionReader::function() {
  const Function* function = function_at(scanner_.rest());
  if (function == nullptr) scanner_.fail_unexpected("a number");
  scanner_.skip(function->name.size());
  if (function->name == "EXISTS") {
    scanner_.expect('[');
    scanner_.expect('#');
    const bool exists = parameters_.find(parameter_id()).has_value();
    scanner_.expect(']');
    return truth(exists);
  }
  const double argument = bracketed();
  if (function->name == "ATAN") {
    if (!scanner_.accept('/')) throw LineError("ATAN takes two values: ATAN[y]/[x]");
    return std::atan2(argument, bracketed()) / kRadPerDeg;
  }
  const double result = function->apply(argument);
  if (!std::isfinite(result))
    throw LineError(fmt::format("{}[{:g}] has no finite value", function->name, argument));
  return result;
}

int to_integer(double value, std::string_view what) {
  const double whole = std::floor(value + 0.5);
  if (std::abs(value - whole) > 1e-4 || std::abs(whole) > kMostMagnitude) {
    throw LineError(
        fmt::format("{} must be a whole number of at most {:g}, but is {:g}", what, kMostMagnitude, value));
  }
  return static_cast<int>(whole);
}

}  // namespace marver::gcode
