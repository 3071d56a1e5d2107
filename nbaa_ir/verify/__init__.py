"""Prove that a circuit implements a program. docs/verification.md explains the methods.

This package imports nothing from the passes, and takes nothing that a circuit says of itself on trust.
"""
