# An ink-jet shell printer: it jets a thin shell of release wax, floods the layer with building wax, and planes it.
# The head's figures are published. The axes, the heater and the macros are assumptions.
# Units are millimetres, seconds and degrees Celsius. `marver schema --markdown` lists every key.
format: 1
name: ink-jet shell printer

kinematics:
  type: cartesian

axes:
  x: {min: 0, max: 400, steps_per_unit: 80, max_velocity: 450, max_acceleration: 5000, max_jerk: 250000}
  y: {min: 0, max: 300, steps_per_unit: 160, max_velocity: 100, max_acceleration: 2000, max_jerk: 100000}
  # The platform, which sinks as Z grows.
  z: {min: 0, max: 300, steps_per_unit: 1600, max_velocity: 5, max_acceleration: 100, max_jerk: 5000}

zones:
  head:                     # M104 and M109
    role: hotend
    power: 60
    sensors: [{type: thermistor}]
    max_temp: 130
    heat_rate: 1.5
    full_power_temp: 250

outputs:
  wax_valve: {number: 0, hazard: true}
  planer: {number: 1, hazard: true}

jet:
  nozzles: 32
  nozzle_dpi: 50
  dpi: 300                  # so six passes interlace
  max_rate: 5000
  shell: {width: 2, layers: 2, recoat_every: 3, grid: 20, cavity_grid: 4}
  start_macro: HEAT_HEAD
  lower_macro: LOWER
  fill_macro: FILL
  plane_macro: PLANE
  end_macro: FINISH

macros:
  HEAT_HEAD:
    parameters: {TEMP: 110}
    gcode: M109 S#<temp>
  LOWER:
    description: Sinks the platform for the next layer.
    parameters: {DEPTH: 0}
    gcode: G90 G0 Z#<depth>
  FILL:
    description: Draws the wax nozzle across the platform, and lets the wax set.
    gcode: |
      G90 G0 X0
      M62 P0
      G1 X400 F12000
      M65 P0
      G4 S2
  PLANE:
    description: Draws the planer back.
    gcode: |
      M64 P1
      G90 G1 X0 F12000
      M65 P1
  FINISH:
    gcode: |
      M104 S0
      G90 G0 X0 Y0
