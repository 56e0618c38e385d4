#pragma once

#include "engine/gcode/context.hpp"

namespace marver::gcode {

// Follows the glass that a job's beads take and, in flow-matched mode, gives them their feeds.
// It has only the planning temperature and the job's refills to go by; FeedTrim corrects that on a live
// machine.
class Beads {
 public:
  explicit Beads(Context& context);

  // 0 ends the matching.
  void match_area(double area_mm2) {
    area_mm2_ = area_mm2;
    feed_mm_s_ = 0;
  }
  [[nodiscard]] bool is_matching() const { return area_mm2_ > 0; }
  void refill(const Refill& refill);
  void drain();

  // A bead is cut into pieces over which the flow hardly changes.
  [[nodiscard]] int pieces_for(double length_mm) const;
  // For the next piece.
  double matched_feed_mm_s(double length_mm);
  void lay(double length_mm, double duration_s);

  // Warns if the crucible has run out.
  void finish();
  [[nodiscard]] double used_kg() const { return used_mm3_ * model_.kg_per_mm3(); }

 private:
  Context& context_;
  FlowModel model_;
  double fill_mm_;
  double area_mm2_ = 0;
  double feed_mm_s_ = 0;
  double used_mm3_ = 0;
  double lacking_mm3_ = 0;
  std::int64_t empty_line_ = 0;
};

}  // namespace marver::gcode
