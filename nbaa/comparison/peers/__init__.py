"""Other compilers, each used as its own users would use it."""
