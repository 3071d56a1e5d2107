"""Prove that a circuit implements a program. docs/verification.md explains the methods.

This package imports nothing from the passes, and takes nothing that a circuit says of itself on trust.
"""

from nbaa_ir.verify.decision import decide
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.verdict import Verdict

__all__ = ["Obligation", "Verdict", "decide"]
