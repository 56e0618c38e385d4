#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace marver::testing {

struct Finished {
  int status = 0;  // 128 and up for a signal; 127 if the program was not found
  std::string out;
  std::string err;
  double cpu_s = 0;
  double peak_mib = 0;
};

// A folder that programs run in. It goes when this does.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }
  void write(const std::string& name, const std::string& text) const;
  [[nodiscard]] std::string read(const std::string& name) const;

  [[nodiscard]] Finished run(std::vector<std::string> command) const;
  [[nodiscard]] Finished marver(std::vector<std::string> arguments) const;

 private:
  std::filesystem::path folder_;
};

std::string marver_program();

}  // namespace marver::testing
