# The ink-jet printer on a RAMPS 1.4 with marver's firmware. The head's shift register is on the SPI bus.
include: [../inkjet.yaml, ramps-1.4.yaml]
name: ink-jet shell printer on RAMPS

boards:
  main: {serial: /dev/ttyACM0}

axes:
  x:
    max_velocity: 150       # within the board's step rate
    motors: [{step_pin: X_STEP, dir_pin: X_DIR, enable_pin: X_ENABLE inverted}]
  y:
    max_velocity: 45
    motors: [{step_pin: Y_STEP, dir_pin: Y_DIR, enable_pin: Y_ENABLE inverted}]
  z:
    motors: [{step_pin: Z_STEP, dir_pin: Z_DIR, enable_pin: Z_ENABLE inverted}]

zones:
  head: {sensors: [{type: thermistor, pin: T0}], heater_pin: D10}

outputs:
  wax_valve: {pin: D9}
  planer: {pin: D8}

jet: {fire_pin: E1_STEP}
