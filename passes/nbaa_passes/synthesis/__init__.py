"""Parity-network synthesis for qubits that are all coupled."""
