"""The measurements in the docs. `python -m benchmarks` takes them again."""
