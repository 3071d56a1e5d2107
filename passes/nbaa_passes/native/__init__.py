"""Circuits in a machine's own gates."""
