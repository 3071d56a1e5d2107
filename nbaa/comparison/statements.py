"""The ways in which a peer's user could state one program: with its products and sums, or expanded."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import filterfalse

from nbaa.algorithms.boolean import boolean_oracle, grover
from nbaa.comparison.peers.task import Task
from nbaa.comparison.structure import register_for
from nbaa.problems import truth_table
from nbaa_ir import Block, NbaaError, Phase, PhaseFunction, Program, Sum
from nbaa_ir.program import counted_leaves

MAX_TABULATED = 16  # Variables. Qiskit evaluates a formula at every assignment, in Python.
# The Walsh terms that expanding may add to one oracle, and to a whole program. More take peers minutes.
_MAX_IN_ORACLE, _MAX_IN_PROGRAM = 2**16, 2**20
_SHORT = 4  # A product of up to this many literals costs about as much expanded, and then shares terms.


def has_structure(program: Program) -> bool:
    return any(_structured(program))


def expansion_fits(program: Program) -> bool:
    """Whether the program is small enough to be run as Walsh terms alone. Nothing is expanded to tell."""
    total = 0
    for function, count in _structured(program):
        added = max(0, function.most_terms - function.size)
        if added > _MAX_IN_ORACLE or function.most_terms > function.max_terms:
            return False
        total += count * added
    return total <= _MAX_IN_PROGRAM


def statements(task: Task) -> list[Program]:
    """With the small parts expanded, with every part computed that can be, and with all expanded.

    A sum whose register does not fit is always expanded. There is no statement if that is too large.
    """
    program, found = task.program, []
    for expand_small in True, False:
        with suppress(NbaaError):  # Beyond the term limit, which is checked before any term is made.
            found.append(_map_functions(program, partial(_expand_parts, task.room, expand_small)))
    if expansion_fits(program):
        found.append(_map_functions(program, lambda function: PhaseFunction(function.expansion)))
    return [statement for index, statement in enumerate(found) if statement not in found[:index]]


def tabulated(program: Program) -> Program | None:
    """The Boolean oracle or Grover's search of a small formula, from its truth table and with no counter."""
    problem = program.problem
    if program.name not in ("boolean_oracle", "grover") or getattr(problem, "clauses", None) is None:
        return None
    if problem.num_variables > MAX_TABULATED:
        return None
    table = truth_table((problem.function.table() < 0.5).astype(float))
    if program.name == "grover":
        restated = grover(table, program.facts["iterations"])
    else:
        restated = boolean_oracle(table)
    return replace(restated, facts={}, problem=None)


def _structured(program: Program) -> Iterator[tuple[PhaseFunction, int]]:
    for block, count in counted_leaves(program.blocks):
        if isinstance(block, Phase) and block.function.has_structure:
            yield block.function, count


def _map_functions(program: Program, rewrite: Callable[[PhaseFunction], PhaseFunction]) -> Program:
    def rewritten(block: Block) -> Block:
        if isinstance(block, Phase) and block.function.has_structure:
            return Phase(rewrite(block.function), block.scale)
        return block

    return program.map_blocks(rewritten)


def _expand_parts(room: int, expand_small: bool, function: PhaseFunction) -> PhaseFunction:
    def is_computed(part: Sum) -> bool:
        width = register_for(part).width
        adder_terms = 2 * width * (len(part.variables) + width)
        return width <= room and not (expand_small and part.most_terms <= adder_terms)

    short, long = function.products.split(_SHORT if expand_small else 0)
    expanded = replace(function, products=short, sums=tuple(filterfalse(is_computed, function.sums)))
    computed = replace(
        function, terms=expanded.expansion, products=long, sums=tuple(filter(is_computed, function.sums))
    )
    return computed if computed.has_structure else PhaseFunction(computed.terms)
