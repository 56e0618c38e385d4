format: 1
name: every key
kinematics: {type: rotary_table, axis: z, job_frame: part, rotation: tangent, heading: 90, orientation_tolerance: 2}
motion: {path_tolerance: 0.1, extrusion_tolerance: 0.03}
axes:
  y: &linear {min: -100, max: 100, steps_per_unit: 80, max_velocity: 200, max_acceleration: 900, max_jerk: 9000}
  x: {<<: *linear, motors: [{name: left}, {name: right, reversed: true}]}
  z: *linear
  a: {rotary: true, shortest_rapids: true, steps_per_unit: 50, max_velocity: 90, max_acceleration: 400, max_jerk: 4000}
  feeder: {extruder: true, follow_ratio: 1.5, steps_per_unit: 90, max_velocity: 50, max_acceleration: 500, max_jerk: 9000}
gcode: {dialect: reprap, retract_length: 2, retract_speed: 30}
tools:
  2: {x: 1, y: 2, z: 4}
outputs:
  laser: {type: analog, number: 1, role: spindle, max: 70}
macros:
  LIFT: {description: Raises the tip., parameters: {BY: 5}, gcode: "G91 G0 Z#<by>"}
