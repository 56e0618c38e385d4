# A four-axis molten-glass printer: the nozzle is fixed, and an endless table about Z rides on an XYZ stage.
# The travel is that of the published G3DP2. Its steps and dynamic limits are unpublished: these are assumptions.
# Units are millimetres, degrees and seconds. `marver schema --markdown` lists every key.
format: 1
name: four-axis glass printer

kinematics:
  type: rotary_table        # or cartesian, corexy
  axis: z                   # the table's axis passes through x = y = 0
  job_frame: part           # jobs give points on the part; `machine` if they give joint positions
  rotation: tangent         # the table follows the bead's heading; `programmed` takes A from the job
  orientation_tolerance: 1  # degrees that the table may give away to keep the tip's speed

motion:
  path_tolerance: 0.05      # how far the tip may leave the programmed path

# Each limit holds for its joint at every instant. max_jerk is true jerk, in units/s^3: a tenth of a second
# to reach full acceleration (10 x max_acceleration) is a gentle start.
axes:
  x:
    min: -160
    max: 160
    steps_per_unit: 80
    max_velocity: 250
    max_acceleration: 1000
    max_jerk: 10000
    motors:                 # two actuators carry X; leave this out for one
      - {name: front}
      - {name: rear, reversed: true}
  y: {min: -160, max: 160, steps_per_unit: 80, max_velocity: 250, max_acceleration: 1000, max_jerk: 10000}
  z: {min: 0, max: 350, steps_per_unit: 400, max_velocity: 50, max_acceleration: 500, max_jerk: 5000}
  a:                        # no min or max: it turns without end
    rotary: true
    shortest_rapids: true   # G28 does not unwind the turns of a whole print
    steps_per_unit: 100
    max_velocity: 180
    max_acceleration: 720
    max_jerk: 7200

outputs:
  air: {number: 0}          # M62 P0 and M63 P0 switch it at a place on the path
