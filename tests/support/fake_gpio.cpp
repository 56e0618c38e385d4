// Preloaded into marver-gpio, this stands in for the kernel: it makes /dev/null pass for a GPIO chip with 32
// lines, under both of the kernel's interfaces. Each change of an output is logged to gpio.log as "line
// level", and line N reads as high while a file named inputN exists. Line 31 is busy.
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <map>
#include <string>

namespace {

constexpr unsigned kLines = 32;

std::map<int, unsigned> lines_by_descriptor;

template <typename Function>
Function* next(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

bool is_chip_entry(const char* path) {
  return std::strcmp(path, "/sys/bus/gpio/devices/null/dev") == 0;
}

int log_level(unsigned line, bool level) {
  static std::FILE* const log = std::fopen("gpio.log", "a");
  std::fprintf(log, "%u %d\n", line, level ? 1 : 0);
  return std::fflush(log);
}

bool is_high(int descriptor) {
  return access(("input" + std::to_string(lines_by_descriptor[descriptor])).c_str(), F_OK) == 0;
}

int grant(unsigned line, bool is_output, bool level, int& descriptor) {
  if (line >= kLines - 1) {
    errno = EBUSY;
    return -1;
  }
  descriptor = memfd_create("line", 0);
  lines_by_descriptor[descriptor] = line;
  return is_output ? log_level(line, level) : 0;
}

int request_v2(gpio_v2_line_request& request) {
  bool level = false;
  for (unsigned i = 0; i < request.config.num_attrs; ++i) {
    const gpio_v2_line_attribute& attribute = request.config.attrs[i].attr;
    level = level || (attribute.id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES && (attribute.values & 1) != 0);
  }
  return grant(request.offsets[0], (request.config.flags & GPIO_V2_LINE_FLAG_OUTPUT) != 0, level, request.fd);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's own names are reserved
extern "C" int ioctl(int descriptor, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void* const data = va_arg(arguments, void*);
  va_end(arguments);
  switch (request) {
    case GPIO_GET_CHIPINFO_IOCTL:
      *static_cast<gpiochip_info*>(data) = {"gpiochip0", "fake", kLines};
      return 0;
    case GPIO_GET_LINEINFO_IOCTL:
    case GPIO_V2_GET_LINEINFO_IOCTL:
      return 0;
    case GPIO_GET_LINEHANDLE_IOCTL: {
      auto& handle = *static_cast<gpiohandle_request*>(data);
      return grant(handle.lineoffsets[0], (handle.flags & GPIOHANDLE_REQUEST_OUTPUT) != 0,
                   handle.default_values[0] != 0, handle.fd);
    }
    case GPIO_V2_GET_LINE_IOCTL:
      return request_v2(*static_cast<gpio_v2_line_request*>(data));
    case GPIOHANDLE_SET_LINE_VALUES_IOCTL:
      return log_level(lines_by_descriptor[descriptor], static_cast<gpiohandle_data*>(data)->values[0] != 0);
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
      return log_level(lines_by_descriptor[descriptor],
                       (static_cast<gpio_v2_line_values*>(data)->bits & 1) != 0);
    case GPIOHANDLE_GET_LINE_VALUES_IOCTL:
      static_cast<gpiohandle_data*>(data)->values[0] = is_high(descriptor) ? 1 : 0;
      return 0;
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
      static_cast<gpio_v2_line_values*>(data)->bits = is_high(descriptor) ? 1 : 0;
      return 0;
    default:
      return next<int(int, unsigned long, void*)>("ioctl")(descriptor, request, data);
  }
}

// libgpiod 1 looks for the device's numbers under /sys, and libgpiod 2 for its subsystem.
extern "C" int access(const char* path, int mode) noexcept {
  return is_chip_entry(path) ? 0 : next<int(const char*, int)>("access")(path, mode);
}

extern "C" int open(const char* path, int flags, ...) {
  va_list arguments;
  va_start(arguments, flags);
  const int mode = (flags & O_CREAT) != 0 ? va_arg(arguments, int) : 0;
  va_end(arguments);
  if (!is_chip_entry(path)) return next<int(const char*, int, ...)>("open")(path, flags, mode);
  const int descriptor = memfd_create("dev", 0);
  return pwrite(descriptor, "1:3\n", 4, 0) == 4 ? descriptor : -1;
}

extern "C" char* realpath(const char* path, char* resolved) noexcept {
  if (resolved == nullptr && std::strcmp(path, "/sys/dev/char/1:3/subsystem") == 0)
    return strdup("/sys/bus/gpio");
  return next<char*(const char*, char*)>("realpath")(path, resolved);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
