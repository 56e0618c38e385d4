#pragma once

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <thread>

#include "engine/live/firing.hpp"

namespace marver {

inline constexpr int kFiringFormat = 1;

struct SavedFiring {
  Firing firing;
  double saved_unix_s = 0;
};

std::string firing_json(const SavedFiring& saved);
// A file that is not there has no firing. Throws InputError for a damaged one, and leaves it as it is.
SavedFiring read_firing(const std::filesystem::path& path);
double unix_time_s();

// Keeps a firing in a file that is always whole, even if the power fails in the middle of a save.
// A thread does the writing, since a memory card can take seconds over it.
class FiringFile final : public FiringStore {
 public:
  // Throws InputError if the file could not be written.
  explicit FiringFile(std::filesystem::path path);

  void save(const Firing& firing) override;
  std::optional<std::string> take_failure() override;

 private:
  void serve(const std::stop_token& stop);
  [[nodiscard]] std::string draft() const { return path_.string() + ".part"; }
  // Returns the cause of a failure.
  [[nodiscard]] std::optional<std::string> write(const Firing& firing) const;

  std::filesystem::path path_;
  std::mutex mutex_;
  std::condition_variable_any has_work_;
  std::optional<Firing> waiting_;
  std::optional<std::string> failure_;
  std::jthread thread_;
};

}  // namespace marver
