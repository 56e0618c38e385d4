#include "planner/path/table_aligner.hpp"

namespace marver {
namespace {

constexpr std::size_t kMostWaiting = 64;
// A misalignment below this share of the tolerance is not worth a turn; the heading's fit leaves room for it.
constexpr double kIgnoredShare = 0.01;

}  // namespace

TableAligner::TableAligner(const MotionModel& model, std::function<void(Piece&&)> next)
    : model_(model),
      scales_(model),
      next_(std::move(next)),
      angle_deg_(model.start_joints.value_or(model.home())[kA]) {}

void TableAligner::add(Piece&& piece) {
  if (!model_.tangent) return next_(std::move(piece));
  if (piece.style.is_bead) {
    if (piece.entry) start_bead(piece);
    piece.curve[0][kA] += bead_offset_deg_;
    angle_deg_ = piece.end[kA] += bead_offset_deg_;
    return next_(std::move(piece));
  }
  if (piece.style.is_rapid && piece.entry) flush();
  waiting_.push_back(std::move(piece));
  const Piece& last = waiting_.back();
  if (last.sets_table) {
    release_waiting(model_.rapids_take_shortest_way[kA] ? nearest_equivalent_deg(last.end[kA])
                                                        : last.end[kA]);
  } else if (!waiting_.front().style.is_rapid || waiting_.size() >= kMostWaiting) {
    flush();
  }
}

double TableAligner::nearest_equivalent_deg(double angle_deg) const {
  const double nearest = angle_deg_ + std::remainder(angle_deg - angle_deg_, 360);
  if (nearest > model_.max[kA]) return nearest - 360;
  return nearest < model_.min[kA] ? nearest + 360 : nearest;
}

void TableAligner::start_bead(Piece& first) {
  double wanted_deg = nearest_equivalent_deg(first.curve[0][kA]);
  if (std::abs(wanted_deg - angle_deg_) <= kIgnoredShare * model_.orientation_tolerance_deg)
    wanted_deg = angle_deg_;
  bead_offset_deg_ = wanted_deg - first.curve[0][kA];
  if (waiting_.empty() && wanted_deg != angle_deg_) {
    Pose turn = Pose::Zero();
    turn[kA] = wanted_deg - angle_deg_;
    Piece& spin = waiting_.emplace_back(
        straight_piece(first.curve[0], first.curve[0], scales_.length_of(turn, Pacing::kAllSlots)));
    spin.tolerance_mm = first.tolerance_mm;
    spin.style = {.pacing = Pacing::kAllSlots, .is_rapid = true};
    spin.marks = {{.source = first.marks.front().source}};
    spin.entry = spin.exit = Halt{};
  }
  release_waiting(wanted_deg);
}

void TableAligner::release_waiting(double wanted_deg) {
  std::vector<Piece> pieces;
  pieces.swap(waiting_);
  for (Piece& piece : pieces) {
    piece.curve[0][kA] = angle_deg_;
    piece.curve[1][kA] = (wanted_deg - angle_deg_) / piece.length;
    piece.end[kA] = angle_deg_ = wanted_deg;
    if (piece.style.pacing == Pacing::kDwell || !piece.curve[1].isZero(0)) next_(std::move(piece));
  }
}

}  // namespace marver
