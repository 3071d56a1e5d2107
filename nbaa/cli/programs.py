"""`--circuit NAME` calls the algorithm of that name, with the options that were given."""

import inspect
import math
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from nbaa import algorithms
from nbaa.algorithms.arguments import call_algorithm
from nbaa.cli.progress import progress_bar
from nbaa.problems import Problem
from nbaa_ir import NbaaError, Program

CIRCUITS = (
    "amplify",
    "phase-oracle",
    "conditional-oracle",
    "tuned-amplify",
    "adaptive-search",
    "qaoa",
    "tuned-qaoa",
    "phase-estimation",
    "boolean-oracle",
    "grover",
)
_METHOD_NAMES = {"tuned": "tuned-amplify", "adaptive": "adaptive-search"}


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
        raise BadParameter(f"{text!r} is not an angle.\nGive radians, as in 0.5 or pi/4.") from None


def _angle(help: str) -> Any:
    return Option(help=help, parser=radians, metavar="ANGLE")


@dataclass(frozen=True)
class MethodOptions:
    """The arguments of the algorithms that solve. None leaves the algorithm its own default."""

    iterations: Annotated[int | None, Option(help="Rounds of amplification, in place of the default.")] = None
    scaling: Annotated[str | None, Option(help="How values become phases: bounds, centered or none.")] = None
    span: Annotated[float | None, _angle("The range of the phases, as in pi/4.")] = None
    theta: Annotated[float | None, _angle("A known theta, as from phase estimation.")] = None
    initial: Annotated[
        str | None,
        Option(
            help="The start: uniform, feasible, each variable's chance of 1 as in 0.9,0.2, or a QASM file."
        ),
    ] = None
    mixer: Annotated[str | None, Option(help="QAOA's mixer: x, xy, or a QASM file with one input.")] = None
    inequalities: Annotated[
        str | None,
        Option(help="How they are penalised: slack, sign or, where angles are fitted, unbalanced."),
    ] = None
    large_cosine: Annotated[bool, Option("--large-cosine", help="Amplify with a negative lambda.")] = False
    layers: Annotated[int | None, Option(help="The layers of QAOA.")] = None
    gamma: Annotated[str | None, Option(help="QAOA's phase angles, as in 0.1,0.2,0.3.")] = None
    beta: Annotated[str | None, Option(help="QAOA's mixer angles.")] = None
    precision: Annotated[float | None, Option(help="How coarsely adaptive search may round values.")] = None

    def given(self) -> dict[str, Any]:
        offered = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "circuit"}
        return {name: value for name, value in offered.items() if value is not None and value is not False}

    def keywords(self, flag: str, choice: str, takes: Mapping[str, Collection[str]]) -> dict[str, Any]:
        """The options that were given. `takes` has those that each choice of the `flag` allows."""
        given = self.given()
        if unknown := sorted(given.keys() - takes[choice]):
            own = ", ".join(_flag(field.name) for field in fields(self) if field.name in takes[choice])
            others = " or ".join(f"{flag} {other}" for other in takes if unknown[0] in takes[other])
            raise NbaaError(
                f"{flag} {choice} has no {_flag(unknown[0])}. It takes {own or 'no options'}. "
                f"Leave it out, or choose {others}."
            )
        for name in given.keys() & {"gamma", "beta"}:
            given[name] = [radians(angle) for angle in given[name].split(",")]
        if self.initial is not None:
            given["initial"] = _start(self.initial)
        if self.mixer is not None:
            given["mixer"] = _name_or_file(self.mixer, "mixer", ("x", "xy"))
        if "scale" in given:
            given["scale"] = _scale(given["scale"])
        return given


@dataclass(frozen=True)
class ProgramOptions(MethodOptions):
    """The arguments of all the algorithms."""

    circuit: Annotated[str, Option(help=f"The program: {', '.join(CIRCUITS)}.")] = "amplify"
    scale: Annotated[str | None, Option(help="The factor of an oracle's phases, or a parameter's name.")] = (
        None
    )
    symbolic: Annotated[bool, Option("--symbolic", help="Leave QAOA's angles as parameters.")] = False
    threshold: Annotated[float | None, Option(help="The value that adaptive search is to beat.")] = None
    bits: Annotated[int | None, Option(help="The bits of phase estimation.")] = None
    sine: Annotated[bool, Option("--sine", help="Estimate the mean of sin f, not of cos f.")] = False

    def __post_init__(self) -> None:
        self._call()  # Refuses bad options before any file is read.

    def build(self, problem: Problem, seed: int = 0) -> Program:
        name, given = self._call()
        with progress_bar(f"Building {name}") as progress:
            return call_algorithm(_algorithm(name), problem, given, seed, progress)

    def _call(self) -> tuple[str, dict[str, Any]]:
        """The algorithm's name, and its arguments."""
        name = self.circuit.replace("_", "-")
        name = _METHOD_NAMES.get(name, name)
        if name not in CIRCUITS:
            raise NbaaError(f"--circuit is {self.circuit!r}. Choose one of: {', '.join(CIRCUITS)}.")
        takes = {circuit: inspect.signature(_algorithm(circuit)).parameters for circuit in CIRCUITS}
        return name, self.keywords("--circuit", name, takes)


def _algorithm(name: str) -> Callable[..., Program]:
    algorithm: Callable[..., Program] = getattr(algorithms, name.replace("-", "_"))
    return algorithm


def _start(text: str) -> list[float] | Path | str:
    try:
        return [float(chance) for chance in text.split(",")]
    except ValueError:
        return _name_or_file(text, "initial", ("uniform", "feasible"), "a list such as 0.9,0.2,0.5, ")


def _name_or_file(text: str, option: str, names: tuple[str, ...], other: str = "") -> Path | str:
    if text in names:
        return text
    if os.path.exists(text):
        return Path(text)
    raise NbaaError(f"--{option} is {text!r}, which is neither a file nor {other}{' or '.join(names)}.")


def _scale(text: str) -> float | str:
    return text if text.isidentifier() and text.lower() not in ("pi", "nan", "inf") else radians(text)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
