#include "io/link/connect_socket.hpp"

#include "io/event_loop.hpp"
// The header above must come before any of Asio's.
#include <boost/asio/connect.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>

#include "io/address.hpp"

namespace marver {

int connect_socket(const std::string& address) {
  namespace asio = boost::asio;
  constexpr std::chrono::seconds kConnectTimeout{3};
  asio::io_context own;
  if (address.find(':') == std::string::npos || address.find('/') != std::string::npos) {
    const asio::local::stream_protocol::endpoint peer(address);
    asio::local::stream_protocol::socket socket(own, peer.protocol());
    // A listener that has stopped accepting would be waited for without end.
    const timeval timeout{kConnectTimeout.count(), 0};
    setsockopt(socket.native_handle(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    if (connect(socket.native_handle(), peer.data(), static_cast<socklen_t>(peer.size())) != 0)
      throw boost::system::system_error(errno == EAGAIN ? ETIMEDOUT : errno,
                                        boost::system::system_category());
    return socket.release();
  }
  const HostAndPort peer = split_host_and_port(address);
  asio::ip::tcp::socket socket(own);
  boost::system::error_code result = asio::error::timed_out;
  asio::async_connect(
      socket, asio::ip::tcp::resolver(own).resolve(peer.host, peer.port),
      [&](const boost::system::error_code& error, const auto& /*endpoint*/) { result = error; });
  own.run_for(kConnectTimeout);
  if (result) throw boost::system::system_error(result);
  socket.set_option(asio::ip::tcp::no_delay(true));
  return socket.release();
}

}  // namespace marver
