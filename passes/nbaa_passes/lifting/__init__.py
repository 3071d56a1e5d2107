"""Optimise any circuit by lifting its diagonal stretches to phase polynomials and synthesising them again.

An adapter describes each instruction of its framework as a `Node`, with an `Action` if it has one
(actions.py, diagonals.py), and builds what `rewrite` returns. Nothing here knows a framework.
"""

from nbaa_passes.lifting.actions import Action
from nbaa_passes.lifting.rewrite import Replacement, Settings, rewrite
from nbaa_passes.lifting.stretches import Node

__all__ = ["Action", "Node", "Replacement", "Settings", "rewrite"]
