(From cold to annealed: six layers of a four-lobed column, with the feed following the flow)
PRINT_START
G21 G90 G17
G0 X40 Y-20 Z5
MATCH_FLOW
G91
o<layers> repeat [6]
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
MATCH_FLOW WIDTH=0
PRINT_END
