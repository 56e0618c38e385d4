#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace marver::console {

struct Request {
  std::string method;
  std::vector<std::string> path;  // its segments, decoded
  std::map<std::string, std::string> query;
  std::map<std::string, std::string> headers;  // by lower-case name
  std::string local_host;                      // the address that the client reached
  std::string body;
  std::filesystem::path upload;  // holds the body instead; it is removed unless it is moved away

  void parse_target(std::string_view target);
  [[nodiscard]] std::string header(const std::string& name) const;
};

struct Response {
  int status = 200;
  std::string type;
  std::string body;
};

// For any thread.
using Reply = std::function<void(Response)>;

class Refusal : public std::runtime_error {
 public:
  Refusal(int http_status, const std::string& cause) : std::runtime_error(cause), status(http_status) {}

  int status;
};

// What `work` returns, or the error that it throws.
Response answer_from(const std::function<Response()>& work);

}  // namespace marver::console
