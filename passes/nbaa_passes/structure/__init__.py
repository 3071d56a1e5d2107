"""Products and sums: which to expand into Walsh terms, and how to compute the others."""
