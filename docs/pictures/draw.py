"""Draw the pictures of docs/idea.md from compiled circuits. Run this file to rewrite them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import nbaa
from nbaa_ir import Gate

Step = tuple[int, ...]
"""A CNOT as (control, target), or a run of one-qubit gates as (wire,)."""

FOLDER = Path(__file__).parent
LEFT, WIRE_GAP, CNOT_WIDTH, LETTER_WIDTH = 44, 32, 20, 7
INK, RED, FILL = "#1f2933", "#d1342f", "#dbe7fb"
SUBSCRIPTS = str.maketrans("0123a", "₀₁₂₃ₐ")


def steps_of(program: nbaa.Program, level: int) -> list[Step]:
    steps: list[Step] = []
    for gate, qubits, _ in nbaa.compile(program, level).circuit.flatten():
        assert gate is Gate.CX or len(qubits) == 1
        if gate is Gate.CX or steps[-1:] != [qubits]:
            steps.append(qubits)
    return steps


def ladders(*supports: tuple[int, ...]) -> list[Step]:
    return steps_of(nbaa.phase_oracle(nbaa.ising(dict.fromkeys(supports, 0.3))), level=1)


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" fill="{INK}" {style}>{content}</text>'


def cnot(x: float, control: float, target: float, colour: str) -> str:
    end = target + (7 if target > control else -7)
    return (
        f'<g stroke="{colour}" stroke-width="1.5"><circle cx="{x:g}" cy="{control:g}" r="3" fill="{colour}"/>'
        f'<circle cx="{x:g}" cy="{target:g}" r="7" fill="white"/>'
        f'<path d="M{x:g} {control:g}V{end:g}M{x - 7:g} {target:g}h14"/></g>'
    )


def rotation(x: float, y: float, width: float, label: str) -> str:
    box = f'<rect x="{x + 2:g}" y="{y - 11:g}" width="{width - 4:g}" height="22" rx="3" fill="{FILL}"/>'
    return box + text(x + width / 2, y + 4, label, 'text-anchor="middle" font-size="12"')


def panel(title: str, steps: list[Step], wires: str, red: Sequence[int] = ()) -> tuple[str, float]:
    """A circuit under its title, and its width. A rotation is named for the parity that its wire holds."""
    heights = [48 + WIRE_GAP * wire for wire in range(len(wires))]
    parities = [{name} for name in wires]
    shapes, x = [], LEFT + 8.0
    for position, step in enumerate(steps):
        if len(step) == 2:
            control, target = step
            parities[target] ^= parities[control]
            colour = RED if position in red else INK
            shapes.append(cnot(x + CNOT_WIDTH / 2, heights[control], heights[target], colour))
            x += CNOT_WIDTH
        else:
            label = "".join(f"Z{name}" for name in sorted(parities[step[0]])).translate(SUBSCRIPTS)
            width = 12 + LETTER_WIDTH * len(label)
            shapes.append(rotation(x, heights[step[0]], width, label))
            x += width
    heading = f"{title}: {sum(len(step) == 2 for step in steps)} CNOTs"
    frame = [text(14, 22, heading, 'font-weight="bold"')]
    for name, y in zip(wires, heights, strict=True):
        frame.append(text(14, y + 4, name if name == "a" else f"x{name}".translate(SUBSCRIPTS)))
        frame.append(f'<path d="M{LEFT} {y}H{x + 8:g}" stroke="#9aa5b1"/>')
    return "\n".join(frame + shapes), max(x + 22, 28 + 9 * len(heading))


def picture(wires: str, *panels: tuple[str, float]) -> str:
    """Panels, one under another."""
    each = 44 + WIRE_GAP * len(wires)
    width, height = max(width for _, width in panels), each * len(panels)
    groups = (
        f'<g transform="translate(0 {each * k})">\n{body}\n</g>\n' for k, (body, _) in enumerate(panels)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height}" '
        f'viewBox="0 0 {width:g} {height}" font-family="sans-serif" font-size="14">\n'
        f'<rect width="100%" height="100%" fill="white"/>\n{"".join(groups)}</svg>\n'
    )


def pictures() -> Iterator[tuple[str, str]]:
    """Each file's name and content."""
    wires = "0123"
    short, long = (0, 1, 3), (0, 1, 2, 3)
    yield "ladder.svg", picture(wires, panel("One term", ladders(long), wires))

    apart = ladders(long) + ladders(short)
    first, second = (position for position, step in enumerate(apart) if len(step) == 1)
    between = apart[first:second]
    cancelling = [first + k for k, step in enumerate(between) if between.count(step) == 2]
    before = panel("Two ladders", apart, wires, cancelling)
    yield "merged.svg", picture(wires, before, panel("Merged", ladders(short, long), wires))

    wires = "0123a"
    oracle = nbaa.conditional_oracle(nbaa.load(FOLDER.parents[1] / "examples" / "paper.csv"))
    before = panel("The paper's circuit, level 0", steps_of(oracle, 0), wires)
    yield "oracle.svg", picture(wires, before, panel("The default, level 2", steps_of(oracle, 2), wires))


if __name__ == "__main__":
    for name, content in pictures():
        (FOLDER / name).write_text(content, encoding="utf-8")
