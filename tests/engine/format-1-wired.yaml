format: 1
kinematics: {type: cartesian}
boards:
  main: {serial: /dev/ttyACM0, baud: 115200, max_step_rate: 9000, step_pulse: 0.000003, pins: {STEP: PF0}}
  pi: {socket: /run/gpio.sock}
axes:
  x:
    {min: 0, max: 100, steps_per_unit: 80, max_velocity: 50, max_acceleration: 900, max_jerk: 9000,
     homing: {toward: max, position: 101, speed: 20, slow_speed: 1, back_off: 2, order: 4},
     limit_pins: ["pi:gpio5 pullup"], escape_macro: AWAY,
     motors: [{step_pin: STEP, dir_pin: PF1, enable_pin: PD7 inverted, switch_pin: PE5 pullup, fault_pin: PK5}]}
outputs:
  laser: {type: analog, number: 0, pin: "pi:gpio17", hazard: true, pwm_cycle: 0.05}
live: {horizon: 0.5, emergency_stop_pin: PK6, hold_macro: AWAY}
macros:
  AWAY: {gcode: G0 X0}
