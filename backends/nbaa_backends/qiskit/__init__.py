"""Qiskit: circuits out, results in, and the transpiler plugins."""
