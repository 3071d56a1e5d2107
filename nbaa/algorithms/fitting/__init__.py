"""The ways to fit the angles of QAOA."""
