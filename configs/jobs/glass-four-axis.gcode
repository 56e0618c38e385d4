(Two layers of a four-lobed column, as one bead of tangent arcs at 10 mm/s)
G21 G90 G17
G0 X40 Y-20 Z5
F600
o<layers> repeat [2]
  G91
  G3 X0 Y40 J20 Z0.625
  G2 X-20 Y20 J20 Z0.625
  G3 X-40 Y0 I-20 Z0.625
  G2 X-20 Y-20 I-20 Z0.625
  G3 X0 Y-40 J-20 Z0.625
  G2 X20 Y-20 J-20 Z0.625
  G3 X40 Y0 I20 Z0.625
  G2 X20 Y20 I20 Z0.625
o<layers> endrepeat
G90
M64 P0 (cooling air on)
G0 Z40
G4 S1
M65 P0
M2
