"""Angles: a number, or a number times a named parameter."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    """`factor` times the value that will be bound to `name`."""

    name: str
    factor: float = 1.0

    def __mul__(self, factor: float) -> "Parameter":
        return Parameter(self.name, self.factor * factor)

    __rmul__ = __mul__

    def __neg__(self) -> "Parameter":
        return self * -1.0


Angle = float | Parameter
