# A three-axis molten-glass printer on lead screws.
# The travel is that of the published G3DP. Its steps and dynamic limits are unpublished: these are assumptions.
# Units are millimetres and seconds. `marver schema --markdown` lists every key.
format: 1
name: three-axis glass printer

kinematics:
  type: cartesian

motion:
  path_tolerance: 0.5       # small beside a 10 mm bead, and enough to round a corner without slowing

# Each limit holds for its joint at every instant. max_jerk is true jerk, in units/s^3.
axes:
  x: {min: 0, max: 250, steps_per_unit: 320, max_velocity: 40, max_acceleration: 200, max_jerk: 2000}
  y: {min: 0, max: 250, steps_per_unit: 320, max_velocity: 40, max_acceleration: 200, max_jerk: 2000}
  z: {min: 0, max: 300, steps_per_unit: 320, max_velocity: 20, max_acceleration: 100, max_jerk: 1000}

gcode:
  dialect: reprap           # its jobs were written for Repetier firmware: G4 P is in milliseconds
