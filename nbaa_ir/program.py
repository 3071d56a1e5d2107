"""Programs: what an algorithm does, block by block, before any gate is placed."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Gates
from nbaa_ir.polynomial import PhasePolynomial


@dataclass(frozen=True)
class Prepare:
    """Take `qubits` from all zeros to a state: the uniform one, or the one that `state` makes.

    The gates of `state` number their qubits by position in `qubits`.
    """

    qubits: tuple[int, ...]
    state: Gates | None = None


@dataclass(frozen=True, init=False)
class Phase:
    """`|x> -> exp(i * scale * function(x)) |x>`, where variable i is qubit i."""

    function: PhaseFunction
    scale: Angle

    def __init__(self, function: PhaseFunction | PhasePolynomial, scale: Angle = 1.0) -> None:
        whole = function if isinstance(function, PhaseFunction) else PhaseFunction(function)
        object.__setattr__(self, "function", whole)
        object.__setattr__(self, "scale", scale)

    @property
    def polynomial(self) -> PhasePolynomial:
        """The function as Walsh terms alone, with any products and sums expanded."""
        return self.function.expansion


@dataclass(frozen=True)
class Reflect:
    """`|s><s| + exp(i * angle) (1 - |s><s|)`, where `|s>` is the state that `about` prepares.

    The default angle gives `2 |s><s| - 1`. With a `control`, it acts only where that qubit is 1.
    """

    about: Prepare
    angle: float = math.pi
    control: int | None = None


@dataclass(frozen=True)
class Mix:
    """`exp(-i * angle * X)` on each of the qubits."""

    qubits: tuple[int, ...]
    angle: Angle


@dataclass(frozen=True)
class Fourier:
    """`|j> -> sum over k of exp(2 pi i j k / N) |k> / sqrt(N)`, or its inverse, with no final swaps.

    So `qubits[b]` has weight `2**b` in j, and `qubits[-1 - b]` has that weight in k.
    On one qubit this is the Hadamard gate.
    """

    qubits: tuple[int, ...]
    inverse: bool = False


@dataclass(frozen=True)
class Apply:
    """Given gates, such as a mixer's, which may be symbolic. They number qubits by position in `qubits`."""

    qubits: tuple[int, ...]
    gates: Gates


@dataclass(frozen=True)
class Repeat:
    """The blocks, `count` times over. They hold no `Repeat`, `Prepare` or `Measure`."""

    blocks: tuple["Block", ...]
    count: int


@dataclass(frozen=True)
class Measure:
    """Read `qubits[i]` into classical bit i. It can only be the last block."""

    qubits: tuple[int, ...]


Block = Prepare | Phase | Reflect | Mix | Fourier | Apply | Repeat | Measure


@dataclass(frozen=True, repr=False)
class Program:
    """Blocks on logical qubits, which `registers` name in order, as in `(("variable", 4), ("ancilla", 1))`.

    A program that starts with `Prepare` stands for a state, and any other for a unitary. `facts` are
    the figures that its algorithm reports, and `problem` is what it was built from. Passes read neither.

    >>> import nbaa
    >>> program = nbaa.amplify(nbaa.qubo([[1, 0], [0, -2]]), iterations=2)
    >>> program.name, program.num_qubits, program.facts["iterations"]
    ('amplify', 3, 2)
    """

    name: str
    registers: tuple[tuple[str, int], ...]
    blocks: tuple[Block, ...]
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)
    problem: Any = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<Program: {self.name} on {self.num_qubits} qubits>"

    @property
    def num_qubits(self) -> int:
        """The program's own qubits. Compiling may add work qubits."""
        return sum(size for _, size in self.registers)

    @property
    def measured(self) -> tuple[int, ...]:
        return next((block.qubits for block in self.blocks if isinstance(block, Measure)), ())

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the symbolic angles, in order of first use."""
        return tuple(dict.fromkeys(name for block in leaves(self.blocks) for name in _parameters(block)))

    def map_blocks(self, rewrite: Callable[[Block], Block]) -> "Program":
        """Rewrite every block as it is written, inside the repeats too."""

        def rewritten(block: Block) -> Block:
            if isinstance(block, Repeat):
                return Repeat(tuple(map(rewrite, block.blocks)), block.count)
            return rewrite(block)

        return replace(self, blocks=tuple(map(rewritten, self.blocks)))

    def bind(self, values: Mapping[str, float]) -> "Program":
        """Replace every parameter by its value."""

        def bound(block: Block) -> Block:
            match block:
                case Phase(function, Parameter(name, factor)):
                    return Phase(function, factor * values[name])
                case Mix(qubits, Parameter(name, factor)):
                    return Mix(qubits, factor * values[name])
                case Apply(qubits, gates):
                    return Apply(qubits, gates.bind(values))
            return block

        return self.map_blocks(bound)


def _parameters(block: Block) -> Iterator[str]:
    match block:
        case Phase(scale=Parameter(name)) | Mix(angle=Parameter(name)):
            yield name
        case Apply(_, gates):
            yield from gates.parameters
            yield from (term.name for term in gates.symbolic_phase)


def leaves(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block as it is written: a repeated one comes once."""
    for block in blocks:
        yield from block.blocks if isinstance(block, Repeat) else (block,)


def counted_leaves(blocks: Iterable[Block]) -> Iterator[tuple[Block, int]]:
    """Every block as it is written, with the number of times that it is run."""
    for outer in blocks:
        yield from ((block, outer.count if isinstance(outer, Repeat) else 1) for block in leaves([outer]))


def unroll(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block as it is run: a repeated one comes each time."""
    for block in blocks:
        if isinstance(block, Repeat):
            for _ in range(block.count):
                yield from block.blocks
        else:
            yield block
