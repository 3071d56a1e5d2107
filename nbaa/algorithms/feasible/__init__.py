"""Constraints that a circuit holds by itself: finding them, and their start states and mixers."""
