"""Compile a program, or optimise a circuit that already exists."""
