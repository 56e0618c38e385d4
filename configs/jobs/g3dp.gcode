; From cold to annealed: a cylinder 100 mm across and ten layers high, with the feed following the flow
PRINT_START
G21 G90 G17
G0 X175 Y125 Z4.5
MATCH_FLOW WIDTH=12.7 ; a wider first bead
G3 I-50 Z9
MATCH_FLOW
G3 I-50 Z49.5 P9
MATCH_FLOW WIDTH=0
PRINT_END
