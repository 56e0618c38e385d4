#pragma once

#include "io/console/json.hpp"

namespace marver::console {

// The folder that jobs are uploaded to. No name leads out of it, and links in it are not followed.
// Throws Refusal.
class JobFolder {
 public:
  explicit JobFolder(std::filesystem::path folder) : folder_(std::move(folder)) {}

  [[nodiscard]] Json list() const;
  // Of a job that is there.
  [[nodiscard]] std::filesystem::path path_of(const std::string& name) const;
  // It changes when the job does.
  [[nodiscard]] std::string version_of(const std::string& name) const;

  // A hidden file, for a job that is still being written.
  [[nodiscard]] std::filesystem::path draft_for(const std::string& name, bool may_replace) const;
  void keep(const std::filesystem::path& draft, const std::string& name, bool may_replace) const;

 private:
  [[nodiscard]] std::filesystem::path place_for(const std::string& name, bool may_exist) const;

  std::filesystem::path folder_;
};

}  // namespace marver::console
