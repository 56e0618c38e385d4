# A laser glass former: a 1 mm filament is fed into the beam, and a thermal camera holds the melt's temperature.
# The feeds, temperatures, beam and plant are published figures. The axes and the bed's heater are assumptions.
# Units are millimetres, seconds, watts and degrees Celsius. `marver schema --markdown` lists every key.
format: 1
name: laser glass former

kinematics:
  type: cartesian

motion:
  path_tolerance: 0.02

axes:
  x: {min: -50, max: 50, steps_per_unit: 800, max_velocity: 10, max_acceleration: 100, max_jerk: 5000}
  y: {min: -50, max: 50, steps_per_unit: 800, max_velocity: 10, max_acceleration: 100, max_jerk: 5000}
  z: {min: 0, max: 50, steps_per_unit: 800, max_velocity: 5, max_acceleration: 100, max_jerk: 5000}
  # It feeds a millimetre for each that the tip moves on a G1.
  feeder: {extruder: true, follow_ratio: 1, steps_per_unit: 400, max_velocity: 10, max_acceleration: 200, max_jerk: 10000}

gcode:
  retract_length: 5         # for G10 and G11
  retract_speed: 2

zones:
  bed:
    role: bed
    power: 600
    sensors: [{type: k}]
    max_temp: 620
    heat_rate: 2
    full_power_temp: 1000

laser:
  full_power: 500
  ceiling: 70
  max_temp: 1100
  beam: {waist: 0.001603, rayleigh_range: 0.007544, focus_distance: 3.4}
  camera: {hottest: 200, stale_after: 0.5}
  plant: {gain: 3.70, time_constant: 0.535, power: 42.6, temp: 888}  # marver identify measures it
  control: {period: 0.1, fast: 0.1, slow: 0.5356}

macros:
  START_FORMING:
    description: Heats the bed, lights the laser, and waits for the work zone.
    parameters: {TEMP: 940, BED: 550}
    gcode: |
      M190 S#<bed>
      SET_LASER TEMP=#<temp>
      WAIT_LASER
  END_FORMING:
    description: Draws the filament out of the melt, and puts the laser off.
    gcode: |
      G10
      SET_LASER POWER=0
  WALL:
    description: A wall along X from where the tip is, back and forth.
    parameters: {LENGTH: 20, LAYERS: 16, HEIGHT: 0.6}
    gcode: |
      G91
      #<way> = 1
      #<laid> = 0
      o1 while [#<laid> LT #<layers>]
        o2 if [#<laid> GT 0]
          G0 Z#<height>
        o2 endif
        G1 X[#<way> * #<length>] F30
        #<way> = [0 - #<way>]
        #<laid> = [#<laid> + 1]
      o1 endwhile
      G90
  IDENTIFY:
    description: Lays one track under a random binary power, for marver identify.
    parameters: {LOW: 30, HIGH: 60, SECONDS: 60}
    gcode: |
      G91 G1 X5 F30
      EXCITE_LASER SIGNAL=prbs LOW=#<low> HIGH=#<high> PERIOD=0.4 DURATION=#<seconds>
      G1 X[#<seconds> / 2 - 0.1]
      G90
      WAIT_LASER
  SWEEP:
    description: Lays a track for each power at each distance from the focus, for the report's process map.
    parameters: {LOW: 10, HIGH: 70, STEP: 20, DISTANCES: 3, RISE: 2.5, LENGTH: 10}
    gcode: |
      #<x> = #<_x>
      G90
      o1 repeat [#<distances>]
        #<power> = #<low>
        o2 while [#<power> LE #<high>]
          SET_LASER POWER=#<power>
          WAIT_LASER
          G1 X[#<x> + #<length>] F30
          END_FORMING
          G0 X#<x> Y[#<_y> + 3]
          G11
          #<power> = [#<power> + #<step>]
        o2 endwhile
        G0 Z[#<_z> + #<rise>]
      o1 endrepeat
