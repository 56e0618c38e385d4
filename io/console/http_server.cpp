#include "io/console/http_server.hpp"

#include "io/event_loop.hpp"
// The header above must come before any of Asio's.
#include <fmt/core.h>

#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket.hpp>
#include <fstream>
#include <optional>
#include <thread>

#include "engine/text/unicode.hpp"

namespace marver::console {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
namespace http = beast::http;
using asio::ip::tcp;
using beast::error_code;

constexpr std::uint64_t kMostBodyBytes = 16 << 10;
// Well under the usual limit on open files, which the boards' links share.
constexpr long kMostConnections = 400;
constexpr std::chrono::seconds kPatience{20};
constexpr const char* kPagePolicy =
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'";

}  // namespace

struct HttpServer::Core {
  void accept_next();

  Routes routes;
  std::shared_ptr<const std::string> latest;
  std::vector<std::weak_ptr<Watcher>> watchers;
  std::shared_ptr<void> places = std::make_shared<char>();  // each connection holds a copy
  std::atomic<int> waiting_broadcasts = 0;
  asio::io_context context{1};
  tcp::acceptor acceptor{context};
  asio::steady_timer pause{context};
  std::thread thread;
};

// NOLINTBEGIN(misc-no-recursion): each handler only starts the next operation
class HttpServer::Watcher : public std::enable_shared_from_this<Watcher> {
 public:
  Watcher(Core& core, tcp::socket socket) : core_(core), place_(core.places), socket_(std::move(socket)) {}

  void start(const http::request<http::buffer_body>& request) {
    socket_.set_option(beast::websocket::stream_base::timeout{kPatience, kPatience, true});
    socket_.read_message_max(kMostBodyBytes);
    socket_.async_accept(request, [self = shared_from_this()](const error_code& error) {
      if (error) return;
      self->core_.watchers.push_back(self);
      self->send();
      self->listen();
    });
  }

  void send() {
    if (is_sending_ || sent_ == core_.latest) return;
    is_sending_ = true;
    sent_ = core_.latest;
    socket_.async_write(asio::buffer(*sent_),
                        [self = shared_from_this()](const error_code& error, std::size_t) {
                          self->is_sending_ = error.failed();
                          self->send();
                        });
  }

 private:
  // Only for pings and the close.
  void listen() {
    heard_.clear();
    socket_.async_read(heard_, [self = shared_from_this()](const error_code& error, std::size_t) {
      if (!error) self->listen();
    });
  }

  Core& core_;
  std::shared_ptr<void> place_;
  beast::websocket::stream<tcp::socket, false> socket_;
  beast::flat_buffer heard_;
  std::shared_ptr<const std::string> sent_;
  bool is_sending_ = false;
};

class HttpServer::Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(Core& core, tcp::socket socket) : core_(core), place_(core.places), stream_(std::move(socket)) {}
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange() { drop_upload(); }

  void read_header() {
    // The limits are ours to apply, so that they get a proper answer.
    parser_.emplace().body_limit(std::numeric_limits<std::uint64_t>::max());
    stream_.expires_after(kPatience);
    http::async_read_header(stream_, buffer_, *parser_,
                            [self = shared_from_this()](const error_code& error, std::size_t) {
                              if (!error) self->attempt([&] { self->admit(); });
                            });
  }

 private:
  void attempt(const std::function<void()>& step) {
    Response refusal = answer_from([&] {
      step();
      return Response{0};
    });
    if (refusal.status != 0) respond(std::move(refusal));
  }

  void drop_upload() {
    file_.close();
    std::error_code ignored;
    if (!request_.upload.empty()) std::filesystem::remove(std::exchange(request_.upload, {}), ignored);
  }

  void limit(std::uint64_t bytes) const {
    const std::uint64_t most = request_.upload.empty() ? kMostBodyBytes : kMostUploadBytes;
    if (bytes > most) throw Refusal(413, fmt::format("this request can hold at most {} bytes", most));
  }

  void admit() {
    const auto& message = parser_->get();
    request_ = {.method = std::string(message.method_string()),
                .local_host = stream_.socket().local_endpoint().address().to_string()};
    if (request_.local_host.starts_with("::ffff:")) request_.local_host.erase(0, 7);
    for (const auto& field : message) {
      std::string& value = request_.headers[to_lower(std::string(field.name_string()))];
      value += (value.empty() ? "" : ",") + std::string(field.value());
    }
    request_.parse_target(std::string(message.target()));
    if (core_.routes.admit(request_)) {
      if (!beast::websocket::is_upgrade(message)) throw Refusal(426, "this is a WebSocket");
      return std::make_shared<Watcher>(core_, stream_.release_socket())->start(message);
    }
    limit(parser_->content_length().value_or(0));
    received_ = 0;
    if (!request_.upload.empty()) {
      buffer_.reserve(chunk_.size());
      file_.open(request_.upload, std::ios::binary);
    }
    if (to_lower(request_.header("expect")) != "100-continue") return read_body();
    static constexpr std::string_view kGoOn = "HTTP/1.1 100 Continue\r\n\r\n";
    asio::async_write(stream_, asio::buffer(kGoOn),
                      [self = shared_from_this()](const error_code& error, std::size_t) {
                        if (!error) self->attempt([&] { self->read_body(); });
                      });
  }

  void read_body() {
    if (parser_->is_done() && file_.is_open()) file_.close();
    if (!request_.upload.empty() && !file_)
      throw Refusal(507, "the jobs folder cannot be written; the disk may be full");
    if (parser_->is_done()) {
      return core_.routes.answer(request_, [self = shared_from_this()](Response response) {
        asio::post(self->core_.context,
                   [self, answer = std::move(response)]() mutable { self->respond(std::move(answer)); });
      });
    }
    parser_->get().body() = {chunk_.data(), chunk_.size(), true};
    stream_.expires_after(kPatience);
    http::async_read_some(stream_, buffer_, *parser_,
                          [self = shared_from_this()](const error_code& error, std::size_t) {
                            if (!error || error == http::error::need_buffer)
                              self->attempt([&] { self->take_chunk(); });
                          });
  }

  void take_chunk() {
    const std::string_view bytes(chunk_.data(), chunk_.size() - parser_->get().body().size);
    limit(received_ += bytes.size());
    request_.upload.empty() ? void(request_.body += bytes) : void(file_ << bytes);
    read_body();
  }

  void respond(Response answer) {
    drop_upload();
    response_ = {};
    response_.result(answer.status);
    response_.keep_alive(parser_->is_done() && parser_->get().keep_alive());
    response_.set(http::field::content_type, answer.type);
    response_.set(http::field::cache_control, "no-store");
    response_.set("Content-Security-Policy", kPagePolicy);
    response_.set("X-Content-Type-Options", "nosniff");
    if (request_.method != "HEAD") response_.body() = std::move(answer.body);
    response_.prepare_payload();
    stream_.expires_after(3 * kPatience);
    http::async_write(stream_, response_, [self = shared_from_this()](const error_code& error, std::size_t) {
      if (error) return;
      if (std::exchange(self->response_, {}).keep_alive()) return self->read_header();
      error_code ignored;
      self->stream_.socket().shutdown(tcp::socket::shutdown_send, ignored);
      self->stream_.expires_after(kPatience);
      self->drain();
    });
  }

  // Closing on unread input would reset the connection, and the answer with it.
  void drain() {
    stream_.async_read_some(asio::buffer(chunk_),
                            [self = shared_from_this()](const error_code& error, std::size_t) {
                              if (!error) self->drain();
                            });
  }

  Core& core_;
  std::shared_ptr<void> place_;
  beast::tcp_stream stream_;
  beast::flat_buffer buffer_{1 << 17};
  std::optional<http::request_parser<http::buffer_body>> parser_;
  std::array<char, 1 << 16> chunk_{};
  std::uint64_t received_ = 0;
  std::ofstream file_;
  Request request_;
  http::response<http::string_body> response_;
};

void HttpServer::Core::accept_next() {
  acceptor.async_accept([this](const error_code& error, tcp::socket socket) {
    error_code ignored;
    socket.set_option(tcp::no_delay(true), ignored);
    if (!error && places.use_count() <= kMostConnections)
      std::make_shared<Exchange>(*this, std::move(socket))->read_header();
    pause.expires_after(std::chrono::milliseconds(error ? 100 : 0));
    pause.async_wait([this](const error_code& /*error*/) { accept_next(); });
  });
}
// NOLINTEND(misc-no-recursion)

HttpServer::HttpServer(const Address& address, Routes routes) : core_(std::make_unique<Core>()) {
  core_->routes = std::move(routes);
  try {
    core_->acceptor = tcp::acceptor(core_->context, {asio::ip::make_address(address.host), address.port});
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error(
        fmt::format("{} cannot be listened on: {}", address.text(), error.code().message()));
  }
  core_->accept_next();
  core_->thread = std::thread([&context = core_->context] {
    while (!context.stopped()) {
      try {
        context.run();
      } catch (const std::exception& error) {
        // That ends one connection, and must not end a firing.
        fmt::print(stderr, "the console dropped a connection: {}\n", error.what());
      }
    }
  });
}

HttpServer::~HttpServer() {
  stop();
}

void HttpServer::stop() {
  core_->context.stop();
  if (core_->thread.joinable()) core_->thread.join();
}

Address HttpServer::address() const {
  const tcp::endpoint endpoint = core_->acceptor.local_endpoint();
  return {endpoint.address().to_string(), endpoint.port()};
}

void HttpServer::broadcast(std::string text) {
  constexpr int kMostWaiting = 8;
  if (core_->waiting_broadcasts >= kMostWaiting) return;
  ++core_->waiting_broadcasts;
  asio::post(core_->context, [&core = *core_, latest = std::make_shared<const std::string>(std::move(text))] {
    --core.waiting_broadcasts;
    core.latest = latest;
    std::erase_if(core.watchers, [](const std::weak_ptr<Watcher>& watcher) { return watcher.expired(); });
    for (const std::weak_ptr<Watcher>& watcher : core.watchers) watcher.lock()->send();
  });
}

}  // namespace marver::console
