"""Circuits as ASCII art, with no framework installed."""

from collections.abc import Iterator

from nbaa.reporting.tables import line_width
from nbaa_ir import Angle, Circuit, Gate, Parameter

_ENDS = {Gate.CX: ("@", "X"), Gate.CZ: ("@", "@"), Gate.ECR: ("ECR0", "ECR1")}
Column = dict[int, str]
"""The text on each line of the drawing. Wires lie on the even lines."""


def draw(circuit: Circuit) -> str:
    """Every gate on the qubits in use, folded to the width of a line. `@` is a control."""
    operations = list(circuit.flatten().rows())
    used = sorted({*circuit.initial_layout, *(qubit for _, qubits, _ in operations for qubit in qubits)})
    line_of = {qubit: 2 * index for index, qubit in enumerate(used)}
    columns = _columns(operations, line_of)
    columns.append({line_of[qubit]: f"M>c{bit}" for bit, qubit in enumerate(circuit.measured)})
    margin = {line: f"{'$' if circuit.physical else 'q'}{qubit}: " for qubit, line in line_of.items()}
    indent = max(map(len, margin.values()))

    def row(line: int, fold: list[Column]) -> str:
        fill = " " if line % 2 else "-"
        cells = (column.get(line, "").center(_span(column), fill) for column in fold)
        return (margin.get(line, "").rjust(indent) + "".join(cells)).rstrip()

    folds = _folds(columns, line_width() - indent)
    return "\n\n\n".join("\n".join(row(line, fold) for line in range(2 * len(used) - 1)) for fold in folds)


def _columns(
    operations: list[tuple[Gate, tuple[int, ...], tuple[Angle, ...]]], line_of: dict[int, int]
) -> list[Column]:
    """Put each gate in the first column after everything on the lines that it covers."""
    columns: list[Column] = []
    free = [0] * (2 * len(line_of))
    for kind, qubits, angles in operations:
        lines = [line_of[qubit] for qubit in qubits]
        covered = range(min(lines), max(lines) + 1)
        at = max(free[line] for line in covered)
        free[covered.start : covered.stop] = [at + 1] * len(covered)
        if at == len(columns):
            columns.append({})
        shown = (f"{a.factor:.3g} {a.name}" if isinstance(a, Parameter) else f"{a:.3g}" for a in angles)
        label = f"{kind.name}({','.join(shown)})" if angles else kind.name
        columns[at] |= dict.fromkeys(covered, "|") | dict(
            zip(lines, _ENDS.get(kind, (label, label)), strict=False)
        )
    return columns


def _span(column: Column) -> int:
    return max(map(len, column.values()), default=0) + 2


def _folds(columns: list[Column], width: int) -> Iterator[list[Column]]:
    fold: list[Column] = []
    for column in columns:
        if fold and sum(map(_span, [*fold, column])) > width:
            yield fold
            fold = []
        fold.append(column)
    yield fold
