"""Algorithms: functions from a problem to a Program. None of them places a gate."""

from nbaa.algorithms.amplification import amplify
from nbaa.algorithms.oracles import conditional_oracle, phase_oracle

__all__ = ["amplify", "conditional_oracle", "phase_oracle"]
