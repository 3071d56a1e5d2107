"""Algorithms: functions from a problem to a Program. None of them places a gate."""

from nbaa.algorithms.adaptive import adaptive_search
from nbaa.algorithms.amplification import amplify
from nbaa.algorithms.boolean import boolean_oracle, grover
from nbaa.algorithms.estimation import Estimate, decode_phase, phase_estimation
from nbaa.algorithms.oracles import conditional_oracle, phase_oracle
from nbaa.algorithms.qaoa import qaoa
from nbaa.algorithms.tuned import tuned_amplify

__all__ = [
    "Estimate",
    "adaptive_search",
    "amplify",
    "boolean_oracle",
    "conditional_oracle",
    "decode_phase",
    "grover",
    "phase_estimation",
    "phase_oracle",
    "qaoa",
    "tuned_amplify",
]
