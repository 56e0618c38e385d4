; One layer of a square prism, rising 4.5 mm, at 6.1 mm/s
G21 G90
G0 X100 Y100 Z4.5
G1 X150 Z5.625 F366
G1 Y150 Z6.75
G1 X100 Z7.875
G1 Y100 Z9
