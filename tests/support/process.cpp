#include "tests/support/process.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <utility>

#include "tests/support/fixtures.hpp"

namespace marver::testing {
namespace {

double seconds(const timeval& time) {
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
}

}  // namespace

bool comes_about(const std::function<bool()>& condition) {
  for (int tries = 0; tries < 3000; ++tries) {
    if (condition()) return true;
    usleep(10'000);
  }
  return false;
}

std::string built_file(const std::string& name) {
  return std::filesystem::path(MARVER_BUILD_DIR) / name;
}

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "marver-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make a scratch folder");
  folder_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

void Scratch::write(const std::string& name, const std::string& text) const {
  std::filesystem::create_directories((folder_ / name).parent_path());
  std::ofstream(folder_ / name, std::ios::binary) << text;
}

std::string Scratch::read(const std::string& name) const {
  return read_file(folder_ / name);
}

Finished Scratch::run(std::vector<std::string> command) const {
  return Child(folder_, "", std::move(command)).wait();
}

Child::Child(const std::filesystem::path& folder, const std::string& label, std::vector<std::string> command)
    : output_stem_(folder / label) {
  const std::string out = output_stem_ + ".stdout";
  const std::string err = output_stem_ + ".stderr";
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  id_ = fork();
  if (id_ < 0) throw std::runtime_error("cannot start a process");
  if (id_ == 0) {
    const bool is_ready = chdir(folder.c_str()) == 0 &&
                          dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0 &&
                          dup2(creat(out.c_str(), 0600), STDOUT_FILENO) >= 0 &&
                          dup2(creat(err.c_str(), 0600), STDERR_FILENO) >= 0;
    if (is_ready) execvp(arguments[0], arguments.data());
    _exit(127);
  }
}

Child::~Child() {
  if (id_ == 0) return;
  signal(SIGKILL);
  waitpid(id_, nullptr, 0);
}

void Child::signal(int number) const {
  if (id_ != 0) kill(id_, number);
}

Finished Child::wait() {
  int status = 0;
  rusage usage{};
  wait4(std::exchange(id_, 0), &status, 0, &usage);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          read_file(output_stem_ + ".stdout"), read_file(output_stem_ + ".stderr"),
          seconds(usage.ru_utime) + seconds(usage.ru_stime), static_cast<double>(usage.ru_maxrss) / 1024};
}

Finished Scratch::marver(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), marver_program());
  return run(std::move(arguments));
}

}  // namespace marver::testing
