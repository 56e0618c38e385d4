%
(A round pocket's wall on each of two faces)
G21 G90 G17 G94
G10 L2 P1 X50 Y20
G43 H1
o<pocket> sub (#1: radius)
  G0 X#1 Y0 Z2
  G3 I-#1 Z-2 P2 F1200
  G3 I-#1
  G0 Z20
o<pocket> endsub
M3 S12000 M8
o<pocket> call [8]
G0 A90
o<pocket> call [5]
M30
%
