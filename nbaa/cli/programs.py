"""`--circuit NAME` calls the algorithm of that name, with the options that were given."""

import inspect
import math
import re
from dataclasses import dataclass, fields
from typing import Annotated, Any

from typer import BadParameter, Option

from nbaa.cli.output import progress_bar
from nbaa.problems import Problem
from nbaa_ir import NbaaError, Program

CIRCUITS = ("amplify", "phase-oracle", "conditional-oracle", "tuned-amplify", "qaoa")


def radians(text: str) -> float:
    """A number, or a multiple of pi.

    >>> radians("0.5"), radians("-3pi/4") / math.pi, radians("2*PI") / math.pi
    (0.5, -0.75, 2.0)
    """
    try:
        if multiple := re.fullmatch(r"([-+]?)([\d.]*) ?\*? ?pi(?: ?/ ?([\d.]+))?", text.strip().lower()):
            sign, factor, divisor = multiple.groups()
            return float(sign + (factor or "1")) * math.pi / float(divisor or 1)
        return float(text)
    except (ValueError, ZeroDivisionError):
        raise BadParameter(f"{text!r} is not an angle. Give radians, as in 0.5 or pi/4.") from None


def _angle(help: str) -> Any:
    return Option(help=help, parser=radians, metavar="ANGLE")


@dataclass(frozen=True)
class ProgramOptions:
    """The arguments of the algorithms. None leaves the algorithm its own default."""

    circuit: Annotated[str, Option(help=f"The program: {', '.join(CIRCUITS)}.")] = "amplify"
    iterations: Annotated[
        int | None, Option(help="Rounds of amplification, in place of the best number.")
    ] = None
    scaling: Annotated[str | None, Option(help="How values become phases: bounds, centered or none.")] = None
    span: Annotated[float | None, _angle("The range of the phases, as in pi/4.")] = None
    scale: Annotated[float | None, _angle("The factor of an oracle's phases.")] = None
    layers: Annotated[int | None, Option(help="The layers of QAOA.")] = None

    def build(self, problem: Problem, seed: int = 0) -> Program:
        from nbaa import algorithms

        given = {field.name: getattr(self, field.name) for field in fields(self)}
        name = given.pop("circuit").replace("_", "-")
        if name not in CIRCUITS:
            raise NbaaError(f"--circuit is {self.circuit!r}. Choose one of: {', '.join(CIRCUITS)}.")
        algorithm = getattr(algorithms, name.replace("-", "_"))
        taken = inspect.signature(algorithm).parameters
        for key, value in given.items():
            if value is not None and key not in taken:
                own = ", ".join(_flag(other) for other in given if other in taken) or "no options"
                raise NbaaError(f"--circuit {name} has no {_flag(key)}. It takes {own}.")
            if value is None and key in taken and taken[key].default is inspect.Parameter.empty:
                raise NbaaError(f"--circuit {name} needs {_flag(key)}, as in {_flag(key)} 3.")
        with progress_bar(f"Building {name}") as progress:
            offered = given | {"seed": seed, "progress": progress}
            program: Program = algorithm(
                problem,
                **{key: value for key, value in offered.items() if key in taken and value is not None},
            )
        return program


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
