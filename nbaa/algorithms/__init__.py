"""Algorithms: functions from a problem to a Program."""

from nbaa.algorithms.adaptive import adaptive_search
from nbaa.algorithms.amplification import amplify
from nbaa.algorithms.boolean import boolean_oracle, grover
from nbaa.algorithms.estimation import Estimate, decode_phase, phase_estimation
from nbaa.algorithms.oracles import conditional_oracle, phase_oracle
from nbaa.algorithms.qaoa import qaoa
from nbaa.algorithms.tuned import tuned_amplify
from nbaa.algorithms.tuned_qaoa import tuned_qaoa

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
    "tuned_qaoa",
]
