#pragma once

// Boost 1.74 forgets this one.
#include <utility>
// The rest, in order.
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>

namespace marver {

// The one place where the machine's thread waits, for its boards and its senders alike.
class EventLoop {
 public:
  // Returns once something has happened, or after this long. It does a bounded amount of work, however busy a
  // socket is. Returns false if nothing happened.
  bool wait(double most_s) {
    constexpr int kMostHandlers = 32;
    int handled = 0;
    while (handled < kMostHandlers && context.poll_one() > 0) ++handled;
    return handled > 0 || (most_s > 0 && context.run_one_for(std::chrono::ceil<std::chrono::microseconds>(
                                             std::chrono::duration<double>(most_s))) > 0);
  }

  boost::asio::io_context context{1};

 private:
  // It keeps waiting even when every link is down.
  boost::asio::executor_work_guard<boost::asio::io_context::executor_type> work_ =
      boost::asio::make_work_guard(context);
};

}  // namespace marver
