"""Placement and synthesis on a device's coupling graph."""
