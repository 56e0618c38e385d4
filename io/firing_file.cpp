#include "io/firing_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "engine/input_error.hpp"
#include "engine/text/line_reader.hpp"
#include "engine/text/unicode.hpp"

namespace marver {
namespace {

constexpr std::size_t kMostFiringBytes = 16 << 20;

double number_in(const nlohmann::json& parent, const char* key, double least, double most) {
  const double value = parent.at(key).get<double>();
  if (!(value >= least && value <= most))
    throw std::out_of_range(fmt::format("{} must be from {:g} to {:g}", key, least, most));
  return value;
}

Progress progress_from(const nlohmann::json& json) {
  Progress progress{{json.at("program").get<std::string>(), {}, json.at("ends_off").get<bool>()}};
  for (const auto& segment : json.at("segments")) {
    progress.program.segments.push_back(
        {number_in(segment, "target_c", 0, 1750),
         segment.contains("rate_c_s") ? number_in(segment, "rate_c_s", 1e-9, 1e9) : kInfinity,
         number_in(segment, "soak_s", 0, 1e9)});
  }
  if (progress.program.segments.empty()) throw std::out_of_range("a zone has no segments");
  progress.segment = static_cast<std::size_t>(
      number_in(json, "segment", 0, static_cast<double>(progress.program.segments.size())));
  progress.set_point_c = number_in(json, "set_point_c", -100, 2000);
  progress.soaked_s = number_in(json, "soaked_s", 0, 1e9);
  progress.untended_s = number_in(json, "untended_s", 0, 1e12);
  progress.program.name = printable(progress.program.name, 64);
  return progress;
}

std::string write_failure(const std::filesystem::path& path) {
  return fmt::format("{} cannot be written: {}", path.string(), std::generic_category().message(errno));
}

bool write_and_sync(const std::string& path, int flags, std::string_view text) {
  const int file = open(path.c_str(), flags | O_CLOEXEC, 0644);
  if (file < 0) return false;
  const bool is_written =
      (text.empty() || ::write(file, text.data(), text.size()) == std::ssize(text)) && fsync(file) == 0;
  return close(file) == 0 && is_written;
}

}  // namespace

double unix_time_s() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

std::string firing_json(const SavedFiring& saved) {
  nlohmann::json json{
      {"format", kFiringFormat}, {"saved_unix_s", saved.saved_unix_s}, {"zones", nlohmann::json::object()}};
  if (saved.firing.fill_mm) json["fill_mm"] = *saved.firing.fill_mm;
  for (const auto& [name, progress] : saved.firing.zones) {
    nlohmann::json& zone =
        json["zones"][name] = {{"program", progress.program.name}, {"ends_off", progress.program.ends_off},
                               {"segment", progress.segment},      {"set_point_c", progress.set_point_c},
                               {"soaked_s", progress.soaked_s},    {"untended_s", progress.untended_s}};
    for (const Segment& segment : progress.program.segments) {
      zone["segments"].push_back({{"target_c", segment.target_c}, {"soak_s", segment.soak_s}});
      if (std::isfinite(segment.rate_c_s)) zone["segments"].back()["rate_c_s"] = segment.rate_c_s;
    }
  }
  return json.dump(1) + "\n";
}

SavedFiring read_firing(const std::filesystem::path& path) {
  std::error_code unknown;
  if (!std::filesystem::exists(path, unknown)) return {};
  const auto source = open_file(path);
  LineReader reader(*source);
  std::string text;
  for (auto line = reader.next(); line && text.size() < kMostFiringBytes; line = reader.next())
    text.append(*line) += '\n';
  try {
    const auto json = nlohmann::json::parse(text);
    if (const double format = number_in(json, "format", 1, 1e9); format > kFiringFormat)
      throw InputError(
          {path.string()},
          fmt::format("this firing is in format {:g}, and this release reads up to {}; update marver", format,
                      kFiringFormat));
    SavedFiring saved;
    saved.saved_unix_s = number_in(json, "saved_unix_s", -1e12, 1e12);
    if (json.contains("fill_mm")) saved.firing.fill_mm = number_in(json, "fill_mm", 0, 1e4);
    for (const auto& [name, zone] : json.at("zones").get<std::map<std::string, nlohmann::json>>())
      saved.firing.zones[printable(name, 64)] = progress_from(zone);
    return saved;
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError({path.string()},
                     fmt::format("this is not a saved firing ({}); move it away to start afresh",
                                 printable(error.what(), 200)));
  }
}

FiringFile::FiringFile(std::filesystem::path path) : path_(std::move(path)) {
  if (!write_and_sync(draft(), O_WRONLY | O_CREAT | O_TRUNC, ""))
    throw InputError({path_.string()},
                     "cannot be written, so a firing could not be saved; name another place with --state");
  std::remove(draft().c_str());
  thread_ = std::jthread([this](const std::stop_token& stop) { serve(stop); });
}

void FiringFile::save(const Firing& firing) {
  const std::scoped_lock lock(mutex_);
  waiting_ = firing;
  has_work_.notify_one();
}

std::optional<std::string> FiringFile::take_failure() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(failure_, std::nullopt);
}

std::optional<std::string> FiringFile::write(const Firing& firing) const {
  const bool is_placed = firing.zones.empty() ? std::remove(path_.c_str()) == 0 || errno == ENOENT
                                              : write_and_sync(draft(), O_WRONLY | O_CREAT | O_TRUNC,
                                                               firing_json({firing, unix_time_s()})) &&
                                                    std::rename(draft().c_str(), path_.c_str()) == 0;
  if (!is_placed) return write_failure(path_);
  // The new name lasts only once the folder is on the disk too. Not every file system can say so.
  write_and_sync((path_.parent_path() / ".").string(), O_RDONLY, "");
  return std::nullopt;
}

void FiringFile::serve(const std::stop_token& stop) {
  bool was_failing = false;
  for (std::unique_lock lock(mutex_); has_work_.wait(lock, stop, [this] { return waiting_.has_value(); });) {
    const Firing firing = *std::exchange(waiting_, std::nullopt);
    lock.unlock();
    const std::optional<std::string> failure = write(firing);
    lock.lock();
    if (!std::exchange(was_failing, failure.has_value()) && failure) failure_ = failure;
  }
}

}  // namespace marver
