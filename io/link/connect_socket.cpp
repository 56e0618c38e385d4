#include "io/link/connect_socket.hpp"

#include "io/event_loop.hpp"
// It must come first.
#include <boost/asio/connect.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>

namespace marver {

int connect_socket(const std::string& address) {
  namespace asio = boost::asio;
  constexpr std::chrono::seconds kConnectTimeout{3};
  asio::io_context own;
  const std::size_t colon = address.rfind(':');
  if (colon == std::string::npos || address.find('/') != std::string::npos) {
    asio::local::stream_protocol::socket socket(own);
    socket.connect(address);
    return socket.release();
  }
  asio::ip::tcp::socket socket(own);
  boost::system::error_code result = asio::error::timed_out;
  asio::async_connect(
      socket, asio::ip::tcp::resolver(own).resolve(address.substr(0, colon), address.substr(colon + 1)),
      [&](const boost::system::error_code& error, const auto& /*endpoint*/) { result = error; });
  own.run_for(kConnectTimeout);
  if (result) throw boost::system::system_error(result);
  socket.set_option(asio::ip::tcp::no_delay(true));
  return socket.release();
}

}  // namespace marver
