"""Readers of problem files. They parse, and leave formulating to `nbaa.problems` and `nbaa.families`."""

from nbaa.formats.loading import load

__all__ = ["load"]
