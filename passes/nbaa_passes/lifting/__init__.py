"""Optimise any circuit by lifting its diagonal stretches to phase polynomials and synthesising them again.

A plugin hands its loader's instructions to `rewrite`, and builds what comes back. Nothing here knows a
framework.
"""

from nbaa_passes.lifting.rewrite import Replacement, Settings, rewrite

__all__ = ["Replacement", "Settings", "rewrite"]
