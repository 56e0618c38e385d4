#pragma once

#include <memory>

#include "engine/machine.hpp"
#include "io/link/ports.hpp"

namespace marver {

// Serial devices and sockets, in real time.
std::unique_ptr<Ports> real_ports(std::vector<BoardConfig> boards);

}  // namespace marver
