#include "io/report/charts.hpp"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <functional>
#include <utility>

namespace marver {
namespace {

using Bucket = MotionRecord::Bucket;

constexpr double kWidth = 1000;
constexpr double kPathHeight = 560;
constexpr double kMargin = 24;
constexpr double kLeft = 56;

// The smallest of 1, 2 and 5 times a power of ten that cuts the range into at most this many parts.
double tick_step(double range, int most_parts) {
  const double power = std::pow(10, std::floor(std::log10(range / most_parts)));
  for (const double factor : {1, 2, 5}) {
    if (range / (factor * power) <= most_parts) return factor * power;
  }
  return 10 * power;
}

// Values over the job's time.
class TimeChart {
 public:
  TimeChart(const MotionRecord& record, double height, double top_value, std::string_view title)
      : record_(record), bottom_(height - kMargin), top_value_(top_value) {
    svg_ = fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">)", kWidth, height, title);
    const double value_step = tick_step(top_value, height > 200 ? 6 : 3);
    for (int tick = 0; tick * value_step <= top_value; ++tick) {
      svg_ += fmt::format(
          R"(<path class="grid" d="M{0} {1:.1f}H{2}"/><text x="{3}" y="{1:.1f}" dy="4" text-anchor="end">{4:g}</text>)",
          kLeft, y_of(tick * value_step), kWidth - kMargin, kLeft - 8, tick * value_step);
    }
    const double total_s = record.bucket_s() * bucket_count();
    const double unit_s = total_s > 600 ? 60 : 1;
    const double time_step = tick_step(total_s / unit_s, 10);
    for (int tick = 0; tick * time_step * unit_s <= total_s; ++tick) {
      svg_ += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{:g} {}</text>)",
                          x_of(tick * time_step * unit_s / record.bucket_s()), height - 6, tick * time_step,
                          unit_s == 1 ? "s" : "min");
    }
  }

  // Buckets whose value is not finite leave a gap.
  void line(std::string_view style, const std::function<double(const Bucket&)>& value_of) {
    std::string points;
    char command = 'M';
    for (std::size_t i = 0; i < record_.buckets().size(); ++i) {
      const double value = value_of(record_.buckets()[i]);
      if (std::isfinite(value)) points += point(command, i, value);
      command = std::isfinite(value) ? 'L' : 'M';
    }
    svg_ += fmt::format(R"(<path class="{}" d="{}"/>)", style, points);
  }

  void speed_band() {
    const auto& buckets = record_.buckets();
    std::string points;
    for (std::size_t i = 0; i < buckets.size(); ++i)
      points += point(i == 0 ? 'M' : 'L', i, buckets[i].most_speed_mm_s);
    for (std::size_t i = buckets.size(); i-- > 0;)
      points += point('L', i, std::min(buckets[i].least_speed_mm_s, buckets[i].most_speed_mm_s));
    svg_ += fmt::format(R"(<path class="speed" d="{}"/>)", points);
  }

  std::string finish() { return svg_ + "</svg>"; }

 private:
  [[nodiscard]] double bucket_count() const {
    return static_cast<double>(std::max<std::size_t>(1, record_.buckets().size()));
  }
  [[nodiscard]] double x_of(double bucket) const {
    return kLeft + (kWidth - kMargin - kLeft) * bucket / bucket_count();
  }
  [[nodiscard]] double y_of(double value) const {
    return bottom_ - (bottom_ - 8) * std::min(1.0, value / top_value_);
  }
  [[nodiscard]] std::string point(char command, std::size_t bucket, double value) const {
    return fmt::format("{}{:.1f} {:.1f}", command, x_of(static_cast<double>(bucket) + 0.5), y_of(value));
  }

  const MotionRecord& record_;
  double bottom_;
  double top_value_;
  std::string svg_;
};

// From above if the part is flat, else from the front right and above.
Eigen::Matrix<double, 2, 3> view_of(const std::vector<MotionRecord::Point>& path) {
  Eigen::AlignedBox3d part;
  for (const auto& point : path) {
    if (point.speed_error) part.extend(point.tip);
  }
  const bool is_flat = part.isEmpty() || part.sizes().z() < 0.005 * part.sizes().norm();
  const Eigen::Matrix3d turn = (Eigen::AngleAxisd(is_flat ? 0 : -52 * kRadPerDeg, Eigen::Vector3d::UnitX()) *
                                Eigen::AngleAxisd(is_flat ? 0 : -25 * kRadPerDeg, Eigen::Vector3d::UnitZ()))
                                   .matrix();
  return Eigen::Vector2d(1, -1).asDiagonal() * turn.topRows<2>();
}

}  // namespace

std::string path_chart(const MotionRecord& record) {
  const auto& path = record.path();
  const Eigen::Matrix<double, 2, 3> view = view_of(path);
  Eigen::AlignedBox2d box;
  for (const auto& point : path) box.extend(view * point.tip);
  const Eigen::Array2d size(kWidth, kPathHeight);
  const double scale = ((size - 2 * kMargin) / box.sizes().array().max(1e-3)).minCoeff();
  const auto place = [&](char command, std::size_t index) {
    const Eigen::Array2d pixel = (view * path[index].tip - box.center()).array() * scale + size / 2;
    return fmt::format("{}{:.1f} {:.1f}", command, pixel.x(), pixel.y());
  };

  // One layer for rapids, then one a band, so that the slowest places are drawn on top.
  std::array<std::string, kErrorBands.size() + 1> layers;
  std::size_t previous = layers.size();
  for (std::size_t i = 1; i < path.size(); ++i) {
    const std::optional<double>& error = path[i].speed_error;
    const auto layer =
        error ? static_cast<std::size_t>(
                    1 + std::ranges::count_if(
                            kErrorBands, [&](const ErrorBand& band) { return band.most_share < *error; }))
              : 0;
    if (std::exchange(previous, layer) != layer) layers[layer] += place('M', i - 1);
    layers[layer] += place('L', i);
  }
  std::string svg = fmt::format(
      R"(<svg viewBox="0 0 {} {}" role="img" aria-label="The tip's path on the part">)", kWidth, kPathHeight);
  for (std::size_t layer = 0; layer < layers.size(); ++layer) {
    svg += fmt::format(R"(<path class="bead band{}" d="{}"/>)", layer, layers[layer]);
  }
  return svg + "</svg>";
}

std::string speed_chart(const MotionRecord& record) {
  double top_feed = 0;
  double top_speed = 1e-3;
  for (const Bucket& bucket : record.buckets()) {
    top_feed = std::max(top_feed, bucket.feed_mm_s);
    top_speed = std::max(top_speed, bucket.most_speed_mm_s);
  }
  // Rapids run off the top, since they would flatten what matters.
  TimeChart chart(record, 240, 1.2 * (top_feed > 0 ? std::min(top_feed, 2 * top_speed) : top_speed),
                  "Tip speed over time");
  chart.speed_band();
  chart.line("feed",
             [](const Bucket& bucket) { return bucket.feed_mm_s > 0 ? bucket.feed_mm_s : kInfinity; });
  return chart.finish();
}

std::string limit_chart(const MotionRecord& record, const Joint& joint) {
  TimeChart chart(record, 130, 100, "Share of each limit in use over time");
  for (const std::size_t order : {2, 1, 0}) {
    chart.line(fmt::format("use order{}", order),
               [&](const Bucket& bucket) { return 100 * bucket.use[order][joint.slot]; });
  }
  return chart.finish();
}

}  // namespace marver
