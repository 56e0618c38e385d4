#include "io/link/serial_setup.hpp"

#include <asm/termbits.h>
#include <sys/ioctl.h>

namespace marver {

bool set_up_serial(int descriptor, int baud) {
  termios2 settings{};
  if (ioctl(descriptor, TCGETS2, &settings) != 0) return false;
  settings.c_iflag = settings.c_oflag = settings.c_lflag = 0;
  settings.c_cflag = CS8 | CREAD | CLOCAL | BOTHER;
  settings.c_ispeed = settings.c_ospeed = static_cast<speed_t>(baud);
  settings.c_cc[VMIN] = 1;
  settings.c_cc[VTIME] = 0;
  return ioctl(descriptor, TCSETS2, &settings) == 0 && ioctl(descriptor, TCFLSH, TCIOFLUSH) == 0;
}

}  // namespace marver
