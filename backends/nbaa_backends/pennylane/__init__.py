"""PennyLane: quantum functions out, and the transform."""
