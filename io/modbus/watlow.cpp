#include "io/modbus/watlow.hpp"

#include <fmt/core.h>

#include <bit>
#include <utility>

namespace marver {
namespace {

// Watlow's one list of named values.
enum WatlowValue : std::uint16_t {
  kAuto = 10,
  kCelsius = 15,
  kFahrenheit = 30,
  kNo = 59,
  kNone = 61,
  kOff = 62,
  kOpen = 65,
  kShorted = 127
};

constexpr double kLeastSetPointChangeC = 0.05;
// An EEPROM lasts a million writes. At this pace that is two years of ramps; a step is written at once.
constexpr double kEepromPeriodS = 60;
constexpr double kSetPointStepC = 10;
// One lost answer is no trouble.
constexpr std::chrono::seconds kLongestSilence{4};

}  // namespace

void WatlowLoop::set_target(std::optional<double> set_point_c) {
  const std::scoped_lock lock(mutex_);
  is_ours_ = true;
  is_known_off_ = is_known_off_ && !set_point_c;
  target_c_ = set_point_c;
}

std::optional<RemoteZone::Status> WatlowLoop::take_status() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(status_, std::nullopt);
}

std::string WatlowLoop::trouble() const {
  const std::scoped_lock lock(mutex_);
  if (answered_ && std::chrono::steady_clock::now() < *answered_ + kLongestSilence) return "";
  return trouble_.empty() ? "its controller does not answer" : trouble_;
}

bool WatlowLoop::may_still_heat() const {
  const std::scoped_lock lock(mutex_);
  return is_ours_ && !target_c_ && !is_known_off_;
}

std::uint16_t WatlowLoop::read_word(ModbusLine& line, int address) const {
  std::uint16_t word = 0;
  line.read(config_.unit, address, {&word, 1});
  return word;
}

void WatlowLoop::write_word(ModbusLine& line, int address, std::uint16_t word) const {
  line.write(config_.unit, address, {&word, 1});
}

double WatlowLoop::read_float(ModbusLine& line, int address) const {
  std::array<std::uint16_t, 2> words{};
  line.read(config_.unit, address, words);
  if (config_.has_high_word_first) std::swap(words[0], words[1]);
  return std::bit_cast<float>(words[0] | std::uint32_t{words[1]} << 16);
}

void WatlowLoop::write_float(ModbusLine& line, int address, double value) const {
  const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
  std::array words{static_cast<std::uint16_t>(bits), static_cast<std::uint16_t>(bits >> 16)};
  if (config_.has_high_word_first) std::swap(words[0], words[1]);
  line.write(config_.unit, address, words);
}

// On every exchange, since someone may change it on the panel: 1800 F taken for 1800 C would melt the kiln.
void WatlowLoop::read_degrees(ModbusLine& line) {
  const std::uint16_t degrees = config_.uses_fahrenheit
                                    ? std::uint16_t{*config_.uses_fahrenheit ? kFahrenheit : kCelsius}
                                    : read_word(line, config_.registers.degrees);
  if (degrees != kFahrenheit && degrees != kCelsius)
    throw ModbusError(
        fmt::format("register {} holds {}, which is neither Fahrenheit nor Celsius; check the register map",
                    config_.registers.degrees, degrees));
  is_fahrenheit_ = degrees == kFahrenheit;
}

RemoteZone::Status WatlowLoop::read_status(ModbusLine& line) const {
  const std::uint16_t error = read_word(line, config_.registers.input_error);
  if (error != kNone)
    return {{.defect = error == kOpen      ? "is open"
                       : error == kShorted ? "is shorted"
                                           : "has an input error on its controller"}};
  const double value = read_float(line, config_.registers.process_value);
  const double percent = read_float(line, config_.registers.power);
  // Swapped words make a number that is huge, or all but 0.
  const auto is_sane = [](double number) {
    return number == 0 || (std::abs(number) > 1e-4 && std::abs(number) < 1e4);
  };
  if (!is_sane(value) || !is_sane(percent))
    throw ModbusError(fmt::format(
        "it reports {:g} degrees at {:g} % power; check word_order and the register map", value, percent));
  return {{in_celsius(value)}, std::clamp(percent / 100, 0.0, 1.0)};
}

bool WatlowLoop::keep_in_ram(ModbusLine& line) const {
  const std::optional<int>& save = config_.registers.save;
  if (!save || read_word(line, *save) == kNo) return true;
  write_word(line, *save, kNo);
  return read_word(line, *save) == kNo;
}

// It goes by what the controller holds, and not by what was last sent, which a power cut there would lose.
std::optional<std::string> WatlowLoop::write_target(ModbusLine& line, std::optional<double> target_c,
                                                    double now_s) {
  const std::uint16_t mode = read_word(line, config_.registers.control_mode);
  if (!target_c) {
    was_in_auto_ = false;
    if (mode != kOff) write_word(line, config_.registers.control_mode, kOff);
    const std::scoped_lock lock(mutex_);
    is_known_off_ = mode == kOff && !target_c_;
    return std::nullopt;
  }
  if (was_in_auto_ && mode != kAuto) return "its controller has been taken out of auto, perhaps at its panel";
  const double error_c = std::abs(in_celsius(read_float(line, config_.registers.set_point)) - *target_c);
  const bool may_write = config_.registers.save || now_s >= written_s_ + kEepromPeriodS;
  if (!(error_c < kLeastSetPointChangeC) && (may_write || !(error_c < kSetPointStepC))) {
    if (!keep_in_ram(line))
      return "its controller will not keep writes out of its EEPROM; set keep_in_ram to false";
    write_float(line, config_.registers.set_point, is_fahrenheit_ ? *target_c * 1.8 + 32 : *target_c);
    written_s_ = now_s;
    const double taken_c = in_celsius(read_float(line, config_.registers.set_point));
    if (!(std::abs(taken_c - *target_c) < 1))
      return fmt::format("its controller takes a set point of {:g} C as {:g} C; check its range", *target_c,
                         taken_c);
  }
  if (mode != kAuto) write_word(line, config_.registers.control_mode, kAuto);
  was_in_auto_ = true;
  return std::nullopt;
}

void WatlowLoop::exchange(ModbusLine& line, double now_s) {
  std::unique_lock lock(mutex_);
  const auto [is_ours, target_c] = std::pair(is_ours_, target_c_);
  lock.unlock();
  try {
    // Going off must not depend on anything else being right.
    if (is_ours && !target_c) write_target(line, target_c, now_s);
    read_degrees(line);
    Status status = read_status(line);
    try {
      if (target_c) status.refusal = write_target(line, target_c, now_s);
    } catch (const ModbusRefusal& refusal) {
      status.refusal = fmt::format("its controller refuses {}", refusal.what());
    }
    lock.lock();
    status_ = status;
    answered_ = std::chrono::steady_clock::now();
    trouble_.clear();
  } catch (const ModbusError& error) {
    // It may have lost its power, and its mode with it.
    was_in_auto_ = false;
    lock.lock();
    trouble_ = fmt::format("its controller cannot be used: {}", error.what());
  }
}

}  // namespace marver
