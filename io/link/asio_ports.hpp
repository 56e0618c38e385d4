#pragma once

#include <memory>

#include "engine/machine.hpp"
#include "io/link/ports.hpp"

namespace marver {

class EventLoop;

// Serial devices and sockets, in real time.
std::unique_ptr<Ports> real_ports(EventLoop& loop, std::vector<BoardConfig> boards);

}  // namespace marver
