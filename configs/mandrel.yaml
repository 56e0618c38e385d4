# A part turns about X under the tool, as on a winder or a glass lathe. All figures are examples.
# Units are millimetres, degrees and seconds. `marver schema --markdown` lists every key.
format: 1
name: mandrel

kinematics:
  type: rotary_table
  axis: x                     # the mandrel's axis is at y = z = 0, so Z is the radius
  job_frame: machine          # jobs give joint positions; F is still the speed on the part's surface
  rotation: programmed
  orientation_tolerance: 0.5  # degrees

motion:
  path_tolerance: 0.05

# Each limit holds for its joint at every instant. max_jerk is true jerk, in units/s^3.
axes:
  x: {min: 0, max: 400, steps_per_unit: 80, max_velocity: 200, max_acceleration: 1500, max_jerk: 30000}
  y: {min: -100, max: 100, steps_per_unit: 80, max_velocity: 200, max_acceleration: 1500, max_jerk: 30000}
  z: {min: 0, max: 120, steps_per_unit: 400, max_velocity: 40, max_acceleration: 500, max_jerk: 10000}
  a: {rotary: true, steps_per_unit: 40, max_velocity: 720, max_acceleration: 3600, max_jerk: 72000}
  feeder:
    extruder: true
    follow_ratio: 1           # feeds a millimetre for each millimetre laid, with no E words in the job
    steps_per_unit: 100
    max_velocity: 200
    max_acceleration: 3000
    max_jerk: 100000
