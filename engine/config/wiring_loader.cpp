#include "engine/config/wiring_loader.hpp"

#include <fmt/core.h>

#include <sstream>

#include "engine/text/unicode.hpp"

namespace marver {
namespace {

// The first 32 are the motors' step and direction pins.
constexpr int kFirstSpareSimulatedPin = 32;

class WiringLoader {
 public:
  WiringLoader(const ConfigNode& root, Machine& machine) : root_(root), machine_(machine) {}

  void read() {
    for (const ConfigNode& board : root_["boards"].children) read_board(board);
    machine_.has_real_boards = !machine_.boards.empty();
    if (!machine_.has_real_boards) machine_.boards.push_back({.name = "sim"});
    for (Joint& joint : machine_.joints) read_joint(root_["axes"][joint.name], joint);
    for (const Joint& joint : machine_.joints)
      require_switches_beside_motors(root_["axes"][joint.name], joint);
    for (Output& output : machine_.outputs) read_output(root_["outputs"][output.name], output);
    const ConfigNode& live = root_["live"];
    machine_.horizon_s = live["horizon"].number;
    machine_.emergency_stop = optional_pin(live, "emergency_stop_pin", true);
    machine_.hold_macro = macro_name(live, "hold_macro");
  }

 private:
  void read_board(const ConfigNode& node) {
    BoardConfig board{.name = node.key,
                      .baud = static_cast<int>(node["baud"].number),
                      .max_step_rate = node.number_or("max_step_rate", kInfinity),
                      .step_pulse_s = node["step_pulse"].number};
    if (const ConfigNode* socket = node.find("socket")) {
      for (const char* key : {"serial", "baud"}) forbid(node, key, "does not go with 'socket'");
      board.socket = socket->text;
    } else {
      board.serial = need(node, "serial", "a board needs a serial device or a socket").text;
    }
    if (board.serial.empty() && board.socket.empty())
      throw InputError(node.key_place, "the board's address is empty");
    machine_.boards.push_back(board);
  }

  // "[board:]name [inverted] [pullup]"
  Pin parse_pin(const ConfigNode& node, bool is_input) const {
    if (!machine_.has_real_boards)
      throw InputError(node.key_place, "a pin needs a 'boards' section; the simulated board assigns its own");
    std::istringstream words(node.text);
    Pin pin;
    words >> pin.name;
    const auto& boards = root_["boards"].children;
    if (const std::size_t colon = pin.name.find(':'); colon != std::string::npos) {
      const ConfigNode* board = root_["boards"].find(pin.name.substr(0, colon));
      if (board == nullptr)
        throw InputError(node.place,
                         fmt::format("there is no board named '{}'", printable(pin.name.substr(0, colon))));
      pin.board = static_cast<std::size_t>(board - boards.data());
      pin.name.erase(0, colon + 1);
    }
    if (const ConfigNode* alias = boards[pin.board]["pins"].find(pin.name)) pin.name = alias->text;
    bool is_sound = !pin.name.empty() && std::ranges::all_of(pin.name, [](unsigned char c) {
      return std::isalnum(c) != 0 || c == '_' || c == '/';
    });
    for (std::string word; words >> word;) {
      pin.is_inverted = pin.is_inverted || word == "inverted";
      pin.pulls_up = pin.pulls_up || word == "pullup";
      is_sound = is_sound && (word == "inverted" || (word == "pullup" && is_input));
    }
    if (!is_sound) {
      throw InputError(node.place,
                       fmt::format("'{}' is not a pin; write its name, then 'inverted'{} if need be",
                                   printable(node.text), is_input ? " or 'pullup'" : ""));
    }
    return pin;
  }

  Pin claim_pin(const ConfigNode& node, bool is_input) {
    Pin pin = parse_pin(node, is_input);
    const auto [first, is_new] = claims_.try_emplace({pin.board, pin.name}, &node, pin);
    const bool shares_enable =
        node.key == "enable_pin" && first->second.first->key == node.key && first->second.second == pin;
    if (!is_new && !shares_enable)
      throw InputError(node.place, fmt::format("pin {} is already used at {}", pin.name,
                                               first->second.first->place.text()));
    return pin;
  }

  std::optional<Pin> optional_pin(const ConfigNode& parent, std::string_view key, bool is_input) {
    const ConfigNode* node = parent.find(key);
    return node != nullptr ? std::optional(claim_pin(*node, is_input)) : std::nullopt;
  }

  Pin simulated_pin(int number) const { return {.name = fmt::format("gpio{}", number)}; }

  Pin needed_pin(const ConfigNode& parent, std::string_view key, int simulated_number) {
    if (!machine_.has_real_boards && parent.find(key) == nullptr) return simulated_pin(simulated_number);
    return claim_pin(need(parent, key, "the machine has boards"), false);
  }

  std::string macro_name(const ConfigNode& parent, std::string_view key) const {
    const ConfigNode* node = parent.find(key);
    if (node == nullptr) return "";
    if (!machine_.macros.contains(to_upper(node->text)))
      throw InputError(node->place, fmt::format("there is no macro named '{}'", printable(node->text)));
    return to_upper(node->text);
  }

  void read_joint(const ConfigNode& axis, Joint& joint) {
    const auto& nodes = axis["motors"].children;
    if (nodes.empty() && machine_.has_real_boards)
      throw InputError(axis.key_place,
                       fmt::format("axes.{}.motors is missing; it gives the pins", joint.name));
    for (std::size_t i = 0; i < joint.motors.size(); ++i, ++motor_count_) {
      const ConfigNode& node = nodes.empty() ? axis["motors"] : nodes[i];
      Motor& motor = joint.motors[i];
      motor.step = needed_pin(node, "step_pin", 2 * motor_count_);
      motor.direction = needed_pin(node, "dir_pin", 2 * motor_count_ + 1);
      if (motor.direction.board != motor.step.board)
        forbid(node, "dir_pin", "must be on the same board as 'step_pin'");
      motor.enable = optional_pin(node, "enable_pin", false);
      motor.home_switch = optional_pin(node, "switch_pin", true);
      motor.fault = optional_pin(node, "fault_pin", true);
      if (axis.given("homing") == nullptr)
        forbid(node, "switch_pin", "needs a 'homing' section on its joint");
    }
    for (const ConfigNode& node : axis["limit_pins"].children)
      joint.limit_switches.push_back(claim_pin(node, true));
    joint.escape_macro = macro_name(axis, "escape_macro");
    if (const ConfigNode* homing = axis.given("homing")) read_homing(*homing, joint);
  }

  void read_homing(const ConfigNode& node, Joint& joint) {
    if (joint.slot == kE) throw InputError(node.key_place, "an extruder does not home");
    const bool toward_max = need(node, "toward", "it must be min or max").text == "max";
    const double end = (toward_max ? machine_.motion.max : machine_.motion.min)[joint.slot];
    const double speed = need(node, "speed", "it is the speed of the first approach").number;
    if (speed > machine_.motion.max_velocity[joint.slot])
      forbid(node, "speed", "is above the joint's max_velocity");
    joint.homing = {toward_max ? 1.0 : -1.0,
                    node.number_or("position", std::isfinite(end) ? end : 0),
                    speed,
                    node.number_or("slow_speed", speed / 5),
                    node["back_off"].number,
                    static_cast<int>(node["order"].number)};
    if (!machine_.has_real_boards) joint.motors.front().home_switch = simulated_pin(spare_pin_++);
    if (std::ranges::none_of(joint.motors,
                             [](const Motor& motor) { return motor.home_switch.has_value(); })) {
      throw InputError(node.key_place, "homing needs a 'switch_pin' on one of the joint's motors");
    }
  }

  // A switch stops its motors on the board, without the host.
  void require_switches_beside_motors(const ConfigNode& axis, const Joint& homed) const {
    if (!homed.homing) return;
    for (const Joint& joint : machine_.joints) {
      for (const Motor& motor : joint.motors) {
        if (!machine_.axis_drives(homed.slot, joint) ||
            stopping_switch(homed, joint, motor).board == motor.step.board)
          continue;
        throw InputError(
            axis["homing"].key_place,
            fmt::format("motor {} must be on the same board as the switch that stops it", motor.name));
      }
    }
  }

  void read_output(const ConfigNode& node, Output& output) {
    output.pin = needed_pin(node, "pin", spare_pin_++);
    output.is_hazard = node.number_or("hazard", output.role == OutputRole::kSpindle ? 1 : 0) != 0;
    if (!output.is_analog) forbid(node, "pwm_cycle", "applies only to an analog output");
    output.pwm_cycle_s = output.is_analog ? node["pwm_cycle"].number : 0;
  }

  const ConfigNode& root_;
  Machine& machine_;
  std::map<std::pair<std::size_t, std::string>, std::pair<const ConfigNode*, Pin>> claims_;
  int motor_count_ = 0;
  int spare_pin_ = kFirstSpareSimulatedPin;
};

}  // namespace

void read_wiring(const ConfigNode& root, Machine& machine) {
  WiringLoader(root, machine).read();
}

}  // namespace marver
