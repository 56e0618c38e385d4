#include "planner/path/track_fit.hpp"

#include "planner/path/banded_system.hpp"

namespace marver {
namespace {

using Eigen::Vector3d;

// Smoothing over more knots than this would make the equations ill-conditioned.
constexpr double kMostKnotsPerWidth = 12;
// The first fit is a little too smooth, since the later rounds can only tighten it.
constexpr double kWidthShare = 1.2;
// Together these give a kernel with almost no negative lobes.
constexpr double kBlurredWidthShare = 0.55;
constexpr double kBlurShare = 0.25;
constexpr double kEndStiffness = 100;
constexpr int kMostRounds = 14;
// A stray point is pulled back to about this share of its tolerance.
constexpr double kAimShare = 0.93;
constexpr double kPullReachInWidths = 3;
constexpr double kTravelSlack = 1e-9;

struct Intervals {
  std::size_t begin;
  std::size_t end;
};

// A knot or a vertex. From one to the next, the spline is one cubic and the track is one line.
struct Station {
  std::size_t interval = 0;
  double offset = 0;  // from the interval's start
  double gap = 0;     // to the next station
  Vector3d point;
  Vector3d slope;
  double tolerance = 0;
  double width = 0;
  double pull = 0;
};

// Works relative to the track's first point, which keeps a constant coordinate exactly constant.
class Fitter {
 public:
  Fitter(const Track& track, const SplineBasis& basis, const FitConditions& conditions)
      : track_(track),
        basis_(basis),
        origin_(track.vertices.front().point),
        min_(conditions.min - origin_),
        max_(conditions.max - origin_),
        controls_(basis.control_count()),
        free_begin_(conditions.start ? 3 : 1),
        free_end_(basis.control_count() - (conditions.end ? 3 : 1)) {
    place_stations();
    pin_ends(conditions);
    fit_.curves.resize(basis.intervals());
  }

  TrackFit smoothest(bool avoids_overshoot) {
    BandedSystem system(controls_.size());
    weigh(system, avoids_overshoot ? kBlurredWidthShare : kWidthShare);
    if (avoids_overshoot) {
      if (free_begin_ == 1) straighten_end(system, stations_.front());
      if (free_end_ + 1 == controls_.size()) straighten_end(system, stations_.back());
      blur_targets(system);
    }
    refit(system, {0, basis_.intervals()});
    for (int round = 1; round < kMostRounds && !fit_.misses.empty(); ++round) {
      for (const Intervals stretch : take_missed_stretches()) {
        pull_strays(system, stretch);
        refit(system, stretch);
      }
    }
    return finish();
  }

  TrackFit monotonic() {
    std::size_t leg = 0;
    for (std::size_t control = free_begin_; control < free_end_; ++control) {
      const double site = basis_.site(control);
      while (leg + 2 < track_.vertices.size() && track_.vertices[leg + 1].at < site) ++leg;
      controls_[control] = track_.point_at(leg, site) - origin_;
    }
    measure({0, basis_.intervals()});
    return finish();
  }

 private:
  // Moves only the control points that leave the other intervals as they are.
  void refit(BandedSystem& system, Intervals stretch) {
    const std::size_t begin = stretch.begin == 0 ? free_begin_ : stretch.begin + 3;
    const std::size_t end = stretch.end == basis_.intervals() ? free_end_ : stretch.end;
    system.solve(controls_, begin, end);
    for (std::size_t i = begin; i < end; ++i) controls_[i] = controls_[i].cwiseMax(min_).cwiseMin(max_);
    measure(stretch);
  }

  // As far around the misses as pulling them in is felt.
  std::vector<Intervals> take_missed_stretches() {
    std::vector<Intervals> stretches;
    for (const std::size_t miss : fit_.misses) {
      const double widths = stations_[first_stations_[miss]].width / basis_.length(miss);
      const std::size_t reach = 4 + static_cast<std::size_t>(kPullReachInWidths * widths);
      Intervals own{miss - std::min(miss, reach), std::min(miss + 1 + reach, basis_.intervals())};
      for (; !stretches.empty() && stretches.back().end >= own.begin; stretches.pop_back())
        own = {std::min(own.begin, stretches.back().begin), std::max(own.end, stretches.back().end)};
      stretches.push_back(own);
    }
    fit_.misses.clear();
    return stretches;
  }

  void place_stations() {
    const auto& knots = basis_.knots();
    stations_.reserve(knots.size() + track_.vertices.size());
    first_stations_.resize(knots.size());
    std::size_t leg = 0;
    std::size_t interval = 0;
    Vector3d slope = track_.slope(0);
    const auto add = [&](double at, double gap) {
      const Track::Vertex& from = track_.vertices[leg];
      const double width = std::min(track_.width_at(leg, at), kMostKnotsPerWidth * basis_.length(interval));
      stations_.push_back({interval, at - knots[interval], gap, from.point - origin_ + (at - from.at) * slope,
                           slope, track_.vertices[leg + 1].tolerance, width});
    };
    for (double at = knots.front(); at < knots.back();) {
      if (at == knots[interval + 1]) first_stations_[++interval] = stations_.size();
      if (at == track_.vertices[leg + 1].at) slope = track_.slope(++leg);
      const double next = std::min(knots[interval + 1], track_.vertices[leg + 1].at);
      add(at, next - at);
      at = next;
    }
    first_stations_.back() = stations_.size();
    add(knots.back(), 0);
    excess_.resize(stations_.size());
  }

  void pin_ends(const FitConditions& conditions) {
    controls_.front().setZero();
    controls_.back() = track_.vertices.back().point - origin_;
    const auto pin = [&](const Jet3& jet, auto control, double near_step, double far_step) {
      control[0] = jet.value - origin_;
      control[1] = control[0] + jet.first * near_step / 3;
      control[2] = control[1] + (near_step + far_step) * (jet.first / 3 + jet.second * near_step / 6);
    };
    const std::size_t last = basis_.intervals() - 1;
    if (conditions.start) pin(*conditions.start, controls_.begin(), basis_.length(0), basis_.length(1));
    if (conditions.end)
      pin(*conditions.end, controls_.rbegin(), -basis_.length(last), -basis_.length(last - 1));
  }

  // Squared distance and squared third derivative balance at the scale of the local width.
  void weigh(BandedSystem& system, double width_share) {
    double gap_before = 0;
    for (Station& station : stations_) {
      const double width = width_share * station.width;
      const double cubed = width * width * width;
      if (station.offset == 0) {
        system.add_term(station.interval, 6 * basis_.weights(station.interval)[3], Vector3d::Zero(),
                        basis_.length(station.interval));
      }
      add_pull(system, station, (gap_before + station.gap) / 2 / (cubed * cubed));
      gap_before = station.gap;
    }
  }

  // Left free, an end would carry a nearby bend on, to an ever steeper slope.
  void straighten_end(BandedSystem& system, const Station& end) const {
    const Eigen::Vector4d bend = evaluate(derivative(derivative(basis_.weights(end.interval))), end.offset);
    system.add_term(end.interval, bend, Vector3d::Zero(), kEndStiffness / end.width);
  }

  // A fit that reproduces parabolas must overshoot a step in slope. Moving the targets by the curvature of a
  // first fit gives that up, as averaging would.
  void blur_targets(BandedSystem& system) {
    system.solve(controls_, free_begin_, free_end_);
    for (const Station& station : stations_) {
      const Vector3d bend =
          evaluate(derivative(derivative(basis_.curve(station.interval, controls_))), station.offset);
      system.move_target(station.interval, evaluate(basis_.weights(station.interval), station.offset),
                         kBlurShare * station.width * station.width * bend, station.pull);
    }
  }

  void add_pull(BandedSystem& system, Station& station, double pull) const {
    system.add_term(station.interval, evaluate(basis_.weights(station.interval), station.offset),
                    station.point, pull);
    station.pull += pull;
  }

  void pull_strays(BandedSystem& system, Intervals stretch) {
    for (std::size_t index = first_stations_[stretch.begin]; index <= first_stations_[stretch.end]; ++index) {
      const double squared = excess_[index] / (kAimShare * kAimShare);
      if (excess_[index] > kAimShare * kAimShare)
        add_pull(system, stations_[index], stations_[index].pull * std::min(squared * squared - 1, 30.0));
    }
  }

  // The error between two stations is a cubic, so its Bezier control points bound it.
  void measure(Intervals stretch) {
    for (std::size_t interval = stretch.begin; interval < std::min(stretch.end + 1, basis_.intervals());
         ++interval) {
      fit_.curves[interval] = basis_.curve(interval, controls_);
    }
    const std::size_t first = first_stations_[stretch.begin];
    Vector3d error = fit_.curves[stretch.begin][0] - stations_[first].point;
    Vector3d slope = fit_.curves[stretch.begin][1];
    excess_[first] = 0;
    for (std::size_t index = first; index < first_stations_[stretch.end]; ++index) {
      const Station& from = stations_[index];
      const Station& to = stations_[index + 1];
      const Cubic3& curve = fit_.curves[to.interval];
      const Vector3d cubic = curve[3] * to.offset;
      const Vector3d square = curve[2] + cubic;
      const Vector3d linear = curve[1] + square * to.offset;
      const Vector3d next_error = curve[0] + linear * to.offset - to.point;
      const Vector3d next_slope = linear + (square + cubic) * to.offset;
      const double third = from.gap * (1.0 / 3);
      const double scale = 1 / (from.tolerance * from.tolerance);
      const double near =
          scale * std::max(error.squaredNorm(), (error + third * (slope - from.slope)).squaredNorm());
      const double far = scale * std::max(next_error.squaredNorm(),
                                          (next_error - third * (next_slope - from.slope)).squaredNorm());
      excess_[index] = std::max(excess_[index], near);
      excess_[index + 1] = far;
      if (!(near <= 1 && far <= 1)) fit_.misses.push_back(from.interval);
      error = next_error;
      slope = next_slope;
    }
  }

  TrackFit finish() {
    // The curve stays in its control points' hull. A shorter first interval draws in the pinned ones.
    const auto is_outside = [&](const Vector3d& control) {
      return (min_ - control).cwiseMax(control - max_).maxCoeff() > kTravelSlack;
    };
    if (is_outside(controls_[1]) || is_outside(controls_[2])) fit_.misses.insert(fit_.misses.begin(), 0);
    if (is_outside(controls_.end()[-2]) || is_outside(controls_.end()[-3]))
      fit_.misses.push_back(basis_.intervals() - 1);
    for (Cubic3& curve : fit_.curves) curve[0] += origin_;
    return std::move(fit_);
  }

  const Track& track_;
  const SplineBasis& basis_;
  Vector3d origin_;
  Vector3d min_;
  Vector3d max_;
  std::vector<Vector3d> controls_;
  std::size_t free_begin_;
  std::size_t free_end_;
  std::vector<Station> stations_;
  std::vector<std::size_t> first_stations_;  // the one on each knot
  std::vector<double> excess_;               // the squared share of the tolerance in use around each station
  TrackFit fit_;
};

}  // namespace

TrackFit fit_smoothest(const Track& track, const SplineBasis& basis, const FitConditions& conditions) {
  return Fitter(track, basis, conditions).smoothest(conditions.avoids_overshoot);
}

TrackFit fit_monotonic(const Track& track, const SplineBasis& basis, const FitConditions& conditions) {
  return Fitter(track, basis, conditions).monotonic();
}

}  // namespace marver
