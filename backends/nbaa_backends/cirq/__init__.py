"""Cirq: circuits out, results in, and the transformer."""
