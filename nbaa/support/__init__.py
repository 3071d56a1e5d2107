"""Optional dependencies and atomic files, which every other package needs."""
