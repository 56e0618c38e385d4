(Three turns up a cone, at 30 mm/s on its surface)
G21 G90 G94
G0 X20 Z20
G1 X80 Z30 A1080 F1800
G0 Z60
M2
