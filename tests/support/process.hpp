#pragma once

#include <filesystem>
#include <functional>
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

// A program that is running. It is killed when this goes.
class Child {
 public:
  // Its output goes to files in the folder, named after the label.
  Child(const std::filesystem::path& folder, const std::string& label, std::vector<std::string> command);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  void signal(int number) const;
  Finished wait();

 private:
  std::string output_stem_;
  int id_;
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

// Waits for up to half a minute of real time.
bool comes_about(const std::function<bool()>& condition);

std::string built_file(const std::string& name);
inline std::string marver_program() {
  return built_file("marver");
}

}  // namespace marver::testing
