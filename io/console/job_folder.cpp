#include "io/console/job_folder.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>

#include "engine/text/unicode.hpp"

namespace marver::console {
namespace {

constexpr std::size_t kMostNameBytes = 200;

bool is_job_name(std::string_view name) {
  if (name.empty() || name.size() > kMostNameBytes || name.starts_with('.')) return false;
  while (!name.empty()) {
    const char32_t character = take_character(name);
    if (character < ' ' || character == '/' || character == '\\' || character == 0x7f ||
        character == kReplacementCharacter)
      return false;
  }
  return true;
}

std::optional<struct stat> status_of_file(const std::filesystem::path& path) {
  struct stat status {};
  return lstat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) ? std::optional(status) : std::nullopt;
}

}  // namespace

Json JobFolder::list() const {
  std::multimap<std::int64_t, Json, std::greater<>> newest_first;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    const std::string name = entry.path().filename();
    if (const auto status = status_of_file(entry.path()); status && is_job_name(name))
      newest_first.emplace(
          status->st_mtime,
          Json{{"name", name}, {"bytes", status->st_size}, {"modified_unix_s", status->st_mtime}});
  }
  Json jobs = Json::array();
  for (const auto& [time, job] : newest_first) jobs.push_back(job);
  return jobs;
}

std::filesystem::path JobFolder::place_for(const std::string& name, bool may_exist) const {
  if (!is_job_name(name))
    throw Refusal(400, fmt::format("a job's name is up to {} bytes of text, with no slash and no dot first",
                                   kMostNameBytes));
  if (!may_exist && exists(symlink_status(folder_ / name)))
    throw Refusal(412, fmt::format("There is a job named {} already.", name));
  return folder_ / name;
}

std::filesystem::path JobFolder::path_of(const std::string& name) const {
  std::filesystem::path path = place_for(name, true);
  if (!status_of_file(path)) throw Refusal(404, "there is no job named " + name);
  return path;
}

std::string JobFolder::version_of(const std::string& name) const {
  struct stat status {};
  lstat(path_of(name).c_str(), &status);
  return fmt::format("{}/{}/{}/{}.{}", name, status.st_ino, status.st_size, status.st_mtim.tv_sec,
                     status.st_mtim.tv_nsec);
}

std::filesystem::path JobFolder::draft_for(const std::string& name, bool may_replace) const {
  static std::atomic<int> count = 0;
  static_cast<void>(place_for(name, may_replace));
  create_directories(folder_);
  return folder_ / fmt::format(".upload-{}-{}", getpid(), ++count);
}

void JobFolder::keep(const std::filesystem::path& draft, const std::string& name, bool may_replace) const {
  rename(draft, place_for(name, may_replace));
}

}  // namespace marver::console
