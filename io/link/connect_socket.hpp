#pragma once

#include <string>

namespace marver {

// To a Unix socket's path, or to host:port. It may take seconds. Returns the descriptor. Throws
// boost::system::system_error.
int connect_socket(const std::string& address);

}  // namespace marver
