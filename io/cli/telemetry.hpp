#pragma once

#include "io/cli/output_file.hpp"
#include "io/report/cycle_record.hpp"

namespace marver::cli {

// A live machine's state as CSV. With no path it does nothing.
class Telemetry {
 public:
  Telemetry(const std::string& path, const Station& station);

  void record();
  void commit() {
    if (file_) file_->commit();
  }

 private:
  const Station& station_;
  std::vector<Gauge> gauges_;
  std::optional<OutputFile> file_;
  double next_s_ = 0;
  bool has_started_ = false;
};

}  // namespace marver::cli
