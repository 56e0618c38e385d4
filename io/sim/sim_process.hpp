#pragma once

#include <deque>
#include <random>

#include "engine/live/process.hpp"
#include "io/sim/sim_glass.hpp"
#include "io/sim/sim_kiln.hpp"
#include "io/sim/sim_mechanics.hpp"
#include "io/sim/sim_sensor.hpp"
#include "io/sim/sim_work_zone.hpp"

namespace marver {

// The kilns, flame, glass, laser and ink-jet head of a simulated machine. The host reaches them only through
// pins and thermal frames.
class SimProcess : private Camera {
 public:
  using FaultKind = SimulationConfig::FaultKind;

  SimProcess(const Machine& machine, SimMechanics& mechanics);

  // For a board to call as time passes, and after each change of a pin.
  void advance(double time_s) {
    if (time_s >= time_s_ + kStepS) step_to(time_s);
  }
  void note_pin_change(double time_s);
  std::uint8_t exchange_spi(std::size_t board, std::uint8_t byte);
  // From 0 to 1.
  double read_analog(std::size_t board, const std::string& pin);

  // Stand-ins for the Watlows and the camera, and for whoever refills the crucible.
  [[nodiscard]] ProcessDevices devices();

  // It lasts for ever unless a duration is given.
  void inject(FaultKind kind, std::size_t zone = 0, double duration_s = kInfinity, std::size_t sensor = 0) {
    faults_.push_back({kind, time_s_, time_s_ + duration_s, zone, sensor});
  }
  [[nodiscard]] SimKiln& kiln(std::size_t zone) { return zones_[zone].kiln; }
  [[nodiscard]] const std::optional<SimGlass>& glass() const { return glass_; }
  [[nodiscard]] bool has_flame() const { return has_flame_; }
  [[nodiscard]] const std::optional<SimWorkZone>& work_zone() const { return work_zone_; }
  [[nodiscard]] std::int64_t droplets() const { return droplets_; }

  std::function<void(double time_s, const Eigen::Vector3d& place_mm)> on_droplet;

 private:
  static constexpr double kStepS = 0.1;

  struct Line {
    const std::optional<bool>* level;
    bool is_inverted;
    bool is_on = false;  // since the last change of any pin
  };
  struct Probe {
    std::size_t zone;
    std::size_t place;  // among its zone's
    const Sensor* sensor;
    const std::optional<bool>* select;
    SimMax31856 chip;
  };
  // Without the Modbus between, a Watlow is a PI loop that goes on by itself.
  struct Watlow final : RemoteZone {
    void set_target(std::optional<double> set_point_c) override { told_c = set_point_c; }
    std::optional<Status> take_status() override { return std::exchange(status, std::nullopt); }
    [[nodiscard]] std::string trouble() const override {
      return is_cut_off ? "its controller does not answer" : "";
    }

    bool is_cut_off = false;
    std::optional<double> told_c;
    std::optional<double> target_c;
    std::optional<Status> status;
    double integral = 0;
  };
  struct SimZone {
    SimZone(const SimulationConfig::Zone& model, double ambient_c) : kiln(model, ambient_c) {}

    SimKiln kiln;
    Watlow watlow;
    std::array<double, 2> last_read_c{};
  };

  [[nodiscard]] bool has(FaultKind kind, std::size_t zone = 0, std::size_t sensor = 0) const;
  [[nodiscard]] bool is_on(std::size_t output) const {
    return lines_[output - machine_.outputs.size()].is_on;
  }
  std::optional<double> measure(std::size_t zone, std::size_t place);
  void step_to(double time_s);
  void step_flame(double step_s);
  void step_laser(double step_s);
  std::optional<double> take_temp_c(double now_s) override;
  void fire_jet(double time_s);
  void step_zone(std::size_t zone, double step_s);
  double step_watlow(std::size_t zone, double step_s);

  const Machine& machine_;
  SimMechanics& mechanics_;
  std::vector<SimulationConfig::Fault> faults_;
  std::vector<Line> lines_;
  std::vector<Probe> probes_;
  std::deque<SimZone> zones_;
  std::optional<SimGlass> glass_;
  std::optional<SimWorkZone> work_zone_;
  std::optional<FrameMeter> meter_;
  std::uint32_t nozzles_ = 0;  // the head's shift register
  std::int64_t droplets_ = 0;
  std::minstd_rand noise_;
  double time_s_ = 0;
  double glass_time_s_ = 0;
  double fuel_s_ = 0;
  bool has_flame_ = false;
  bool shows_flame_ = false;
};

}  // namespace marver
