"""Circuits of Clifford gates and T gates, with as few of the latter as possible."""
