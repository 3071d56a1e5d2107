"""One assignment of a problem's bits, read in the problem's own terms."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Solution:
    """What `Problem.decode` returns.

    `objective` leaves out penalties. `values` maps each of the problem's own variables to its value,
    so slack bits are absent. `answer` is a family's natural answer (a tour, a colouring, a set) and
    otherwise None. `violations` names each broken constraint. `str(solution)` is the answer on one line.

    >>> import nbaa
    >>> solution = nbaa.families.knapsack([6, 10, 12], [1, 2, 3], 4).decode([0, 1, 1])
    >>> solution.answer, solution.objective, solution.violations
    ({1, 2}, 22.0, ('capacity',))
    """

    bits: tuple[int, ...]
    objective: float
    values: Mapping[Any, Any]
    violations: tuple[str, ...] = ()
    answer: Any = None

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """The solution as data that `json.dumps` takes."""
        return {
            "bits": "".join(map(str, self.bits)),
            "objective": self.objective,
            "feasible": self.feasible,
            "violations": list(self.violations),
            "values": {name_of(label): _plain(value) for label, value in self.values.items()},
            "answer": _plain(self.answer),
        }

    def __hash__(self) -> int:
        return hash(self.bits)

    def __str__(self) -> str:
        if self.answer is not None:
            return _shown(self.answer)
        return " ".join(f"{name_of(label)}={value}" for label, value in self.values.items())

    def __repr__(self) -> str:
        content = f"values={self.values!r}" if self.answer is None else f"answer={self.answer!r}"
        broken = f", violations={self.violations!r}" if self.violations else ""
        return f"Solution(objective={self.objective!r}, feasible={self.feasible}, {content}{broken})"


def name_of(label: Hashable) -> str:
    """How a variable is shown: number 3 as `x3`, any other label as itself."""
    return f"x{label}" if isinstance(label, int | np.integer) else str(label)


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with "(2)" after a second one that is the same, and so on."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] = 1
        result.append(name)
    return result


def in_order(items: Any) -> list[Any]:
    """The members of a set, in an order that does not depend on their hashes."""
    try:
        return sorted(items)
    except TypeError:
        return sorted(items, key=repr)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        value = in_order(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return value if value is None or isinstance(value, int | float | str) else str(value)


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{key}:{_shown(item)}" for key, item in value.items())
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(map(_shown, in_order(value))) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_shown, value)) + "]"
    if isinstance(value, tuple):
        return "(" + ", ".join(map(_shown, value)) + ")"
    return str(value)
