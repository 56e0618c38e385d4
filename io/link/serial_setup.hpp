#pragma once

namespace marver {

// Makes a terminal raw, at any baud rate. Returns false and sets errno if it cannot.
// Linux's call for that needs a header which clashes with <termios.h>, so it has a file of its own.
bool set_up_serial(int descriptor, int baud);

}  // namespace marver
