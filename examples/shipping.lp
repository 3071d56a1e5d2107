\ Choose the most valuable crates that fit a van. Paint and flour cannot travel together.
Maximize
 value: 6 tools + 5 paint + 8 books + 2 flour + 4 lamps
Subject To
 weight: 3 tools + 2 paint + 5 books + flour + 2 lamps <= 8
 apart: paint + flour <= 1
Binaries
 tools paint books flour lamps
End
