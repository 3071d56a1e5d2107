"""Follow circuits that compute into qubits, and hold them to products and sums that are never expanded."""
