#pragma once

#include "engine/text/line_reader.hpp"

namespace marver {

// A job whose lines may be slow to come.
class LineSource {
 public:
  virtual ~LineSource() = default;
  // Empty if no line is at hand. A line is valid until the next call.
  virtual std::optional<std::string_view> next() = 0;
  [[nodiscard]] virtual bool has_ended() const = 0;
  [[nodiscard]] virtual const std::string& name() const = 0;
};

class FileLines final : public LineSource {
 public:
  explicit FileLines(ByteSource& source) : source_(source), reader_(source) {}

  std::optional<std::string_view> next() override {
    const auto line = reader_.next();
    has_ended_ = !line;
    return line;
  }
  [[nodiscard]] bool has_ended() const override { return has_ended_; }
  [[nodiscard]] const std::string& name() const override { return source_.name(); }

 private:
  ByteSource& source_;
  LineReader reader_;
  bool has_ended_ = false;
};

}  // namespace marver
