#pragma once

#include <stdint.h>

// What the ATmega2560 port and its data dictionary must agree on.
namespace marver {
namespace avr {

constexpr uint32_t kClockHz = 16000000;
constexpr uint32_t kBaud = 250000;
constexpr uint8_t kReceiveWindowBytes = 192;
// Pin Pxn is number 8 * (index of x here) + n.
constexpr char kPortLetters[] = "ABCDEFGHJKL";
constexpr uint8_t kPortCount = sizeof kPortLetters - 1;

}  // namespace avr
}  // namespace marver
