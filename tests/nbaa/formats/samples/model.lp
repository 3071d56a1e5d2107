\ n has no stated upper bound
Maximize
 obj: 3 x[1,a] + 2 é + 1.5 n + [ 2 x[1,a] * n - 4 é ^2 ] / 2 + 10
Subject To
 room: 2 x[1,a] + é + n <= 4
 curve: é - [ n ^2 - 2 x[1,a] * é ] >= -5
Binary
 x[1,a] é
General
 n
End
