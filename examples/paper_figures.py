"""The two figures of Elgebali and Scherer, "Oracle Operators for Non-Boolean Functions" (2022).

Run it with the `plot` extra installed. It writes paper_max.png and paper_min.png to the current folder.
"""

import math
from pathlib import Path

import nbaa

for sense in ("max", "min"):
    problem = nbaa.load(Path(__file__).with_name("paper.csv"), sense=sense)
    program = nbaa.amplify(problem, span=math.pi / 4)  # The paper's figures use pi/4, and its formula pi/2.
    facts = program.facts
    nbaa.plot(program, f"paper_{sense}.png")
    print(
        f"paper_{sense}.png: theta {facts['theta']:.4f}, K {facts['iterations']}, "
        f"lambda {facts['lambda']:.2f}; the optimum {facts['optimum']:g} gains {facts['gain']:.2f}"
    )
