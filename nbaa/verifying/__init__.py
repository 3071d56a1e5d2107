"""Prove that a circuit implements a program."""
