#include "io/report/charts.hpp"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <utility>

#include "io/report/time_chart.hpp"

namespace marver {
namespace {

using Bucket = MotionRecord::Bucket;

constexpr double kPathHeight = 560;

TimeChart::Timeline timeline_of(const MotionRecord& record) {
  return {record.bucket_s(), record.buckets().size()};
}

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
  const Eigen::Array2d size(kChartWidth, kPathHeight);
  const double scale = ((size - 2 * kChartMargin) / box.sizes().array().max(1e-3)).minCoeff();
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
  std::string svg =
      fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="The tip's path on the part">)",
                  kChartWidth, kPathHeight);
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
  TimeChart chart(timeline_of(record), 240,
                  1.2 * (top_feed > 0 ? std::min(top_feed, 2 * top_speed) : top_speed),
                  "Tip speed over time");
  const auto& buckets = record.buckets();
  chart.band(
      "speed", [&](std::size_t i) { return buckets[i].least_speed_mm_s; },
      [&](std::size_t i) { return buckets[i].most_speed_mm_s; });
  chart.line("feed",
             [&](std::size_t i) { return buckets[i].feed_mm_s > 0 ? buckets[i].feed_mm_s : kInfinity; });
  return chart.finish();
}

std::string width_chart(const Series& widths_mm, double asked_mm) {
  // The blobs where a bead starts and ends run off the top.
  TimeChart chart({widths_mm.bucket_s(), widths_mm.size()}, 240, 2 * asked_mm,
                  "Predicted wall width over time");
  const auto& buckets = widths_mm.column(0);
  chart.band(
      "speed", [&](std::size_t i) { return buckets[i].least; },
      [&](std::size_t i) { return buckets[i].most; });
  chart.line("feed", [&](std::size_t /*i*/) { return asked_mm; });
  return chart.finish();
}

std::string limit_chart(const MotionRecord& record, const Joint& joint) {
  TimeChart chart(timeline_of(record), 130, 100, "Share of each limit in use over time");
  for (const std::size_t order : {2, 1, 0}) {
    chart.line(fmt::format("use order{}", order),
               [&](std::size_t i) { return 100 * record.buckets()[i].use[order][joint.slot]; });
  }
  return chart.finish();
}

}  // namespace marver
