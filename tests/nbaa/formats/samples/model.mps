NAME          small
OBJSENSE
    MAX
ROWS
 N  obj
 L  room
 G  some
COLUMNS
    M1        'MARKER'                 'INTORG'
    x         obj       3              room      2
    n         obj       1.5            room      1
    n         some      1
    M2        'MARKER'                 'INTEND'
RHS
    RHS       room      4              some      1
    RHS       obj       -10
RANGES
    RNG       some      2
BOUNDS
 UP BND       x         1
 UP BND       n         7
ENDATA
