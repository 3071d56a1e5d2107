"""Optional dependencies, atomic files and CSV, which every other package needs."""
