#include "boards/linux/gpio_chip.hpp"

#include <gpiod.h>

#include <array>
#include <system_error>

namespace marver::board {
namespace {

constexpr const char* kConsumer = "marver";

template <typename Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

}  // namespace

struct GpioChip::Library {
  Owned<gpiod_chip> chip;
#if MARVER_GPIOD_MAJOR >= 2
  std::array<std::shared_ptr<gpiod_line_request>, 256> lines{};
#else
  std::array<std::shared_ptr<gpiod_line>, 256> lines{};
#endif
};

GpioChip::GpioChip(const std::string& path)
    : library_(new Library{{gpiod_chip_open(path.c_str()), gpiod_chip_close}}) {
  if (!library_->chip) throw std::system_error(errno, std::generic_category(), path);
}

GpioChip::~GpioChip() = default;

#if MARVER_GPIOD_MAJOR >= 2

unsigned GpioChip::line_count() const {
  const Owned<gpiod_chip_info> info(gpiod_chip_get_info(library_->chip.get()), gpiod_chip_info_free);
  return info ? static_cast<unsigned>(gpiod_chip_info_get_num_lines(info.get())) : 0;
}

bool GpioChip::request(unsigned line, Mode mode) {
  library_->lines.at(line).reset();
  const Owned<gpiod_line_settings> settings(gpiod_line_settings_new(), gpiod_line_settings_free);
  const Owned<gpiod_line_config> lines(gpiod_line_config_new(), gpiod_line_config_free);
  const Owned<gpiod_request_config> consumer(gpiod_request_config_new(), gpiod_request_config_free);
  if (!settings || !lines || !consumer) return false;
  const bool is_output = mode == Mode::kOutputLow || mode == Mode::kOutputHigh;
  gpiod_line_settings_set_direction(settings.get(),
                                    is_output ? GPIOD_LINE_DIRECTION_OUTPUT : GPIOD_LINE_DIRECTION_INPUT);
  if (mode == Mode::kOutputHigh)
    gpiod_line_settings_set_output_value(settings.get(), GPIOD_LINE_VALUE_ACTIVE);
  if (mode == Mode::kInputPulledUp) gpiod_line_settings_set_bias(settings.get(), GPIOD_LINE_BIAS_PULL_UP);
  gpiod_request_config_set_consumer(consumer.get(), kConsumer);
  if (gpiod_line_config_add_line_settings(lines.get(), &line, 1, settings.get()) != 0) return false;
  gpiod_line_request* const granted =
      gpiod_chip_request_lines(library_->chip.get(), consumer.get(), lines.get());
  if (granted != nullptr) library_->lines[line].reset(granted, gpiod_line_request_release);
  return granted != nullptr;
}

bool GpioChip::write(unsigned line, bool level) {
  const auto& granted = library_->lines.at(line);
  return granted &&
         gpiod_line_request_set_value(granted.get(), line,
                                      level ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE) == 0;
}

bool GpioChip::read(unsigned line, bool& level) {
  const auto& granted = library_->lines.at(line);
  const gpiod_line_value value =
      granted ? gpiod_line_request_get_value(granted.get(), line) : GPIOD_LINE_VALUE_ERROR;
  level = value == GPIOD_LINE_VALUE_ACTIVE;
  return value != GPIOD_LINE_VALUE_ERROR;
}

#else

unsigned GpioChip::line_count() const {
  return gpiod_chip_num_lines(library_->chip.get());
}

bool GpioChip::request(unsigned line, Mode mode) {
  library_->lines.at(line).reset();
  gpiod_line* const handle = gpiod_chip_get_line(library_->chip.get(), line);
  if (handle == nullptr) return false;
  const bool is_output = mode == Mode::kOutputLow || mode == Mode::kOutputHigh;
  const int status =
      is_output
          ? gpiod_line_request_output(handle, kConsumer, mode == Mode::kOutputHigh ? 1 : 0)
          : gpiod_line_request_input_flags(
                handle, kConsumer, mode == Mode::kInputPulledUp ? GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP : 0);
  if (status == 0) library_->lines[line].reset(handle, gpiod_line_release);
  return status == 0;
}

bool GpioChip::write(unsigned line, bool level) {
  const auto& handle = library_->lines.at(line);
  return handle && gpiod_line_set_value(handle.get(), level ? 1 : 0) == 0;
}

bool GpioChip::read(unsigned line, bool& level) {
  const auto& handle = library_->lines.at(line);
  const int value = handle ? gpiod_line_get_value(handle.get()) : -1;
  level = value == 1;
  return value >= 0;
}

#endif

}  // namespace marver::board
