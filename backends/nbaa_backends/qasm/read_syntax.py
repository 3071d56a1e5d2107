"""OpenQASM 2 and 3 as syntax trees, by way of `openqasm3`, and the values of their expressions."""

import contextlib
import io
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast

from nbaa_backends.reading import Linear, Value, not_linear
from nbaa_ir import NbaaError

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
NEW_WORDS = (
    "angle|array|bit|bool|box|break|cal|case|complex|const|continue|ctrl|def|default|defcal|delay|duration|"
    "else|end|extern|false|float|for|gphase|im|in|input|int|inv|let|mutable|negctrl|output|pow|qubit|"
    "readonly|return|stretch|switch|true|uint|void|while"
)
"""What version 3 reserves, and version 2 allows as a name."""

_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"{arc}{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan") for arc in ("a", "arc")},
    "ln": math.log,
}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": lambda left, right: left + -right,
    "*": operator.mul,
    "/": lambda left, right: left * (1 / right) if isinstance(left, Linear) else left / right,
    "%": operator.mod,
    "**": math.pow,
}
_QASM2 = re.compile(r"^([ \t]*OPENQASM\s+)2\b", re.MULTILINE)
_NOT_CODE = re.compile(r'"[^"\n]*"|//.*|/\*(?s:.*?)(?:\*/|\Z)')
_OPERAND = r"(?:\$[0-9]{1,9}|[A-Za-z_]\w*\[[0-9]{1,9}\])"
_PLAIN = re.compile(
    rf"([A-Za-z_]\w*)(?:\(([^(){{}};]+)\) ?| )({_OPERAND}(?:, ?{_OPERAND})*);(?: *//.*)?", re.ASCII
)
_KEYWORDS = {"qreg", "creg", "measure", "reset", "barrier", "gphase", "return", "opaque", "pragma"}


class Piece(NamedTuple):
    """Text from `line` on: a `//` comment, whole statements, or a plain gate call with its `parts`."""

    line: int
    text: str
    parts: tuple[str, str | None, str] | None = None
    """The name, the arguments and the operands, as in `("rzz", "0.5", "q[0], q[1]")`."""


def is_qasm2(text: str) -> bool:
    return bool(_QASM2.search(text))


@contextlib.contextmanager
def named(text: str, source: str) -> Iterator[str]:
    """The text with plain line ends and no byte-order mark. Errors in the block get the source's name."""
    try:
        yield re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    except RecursionError:
        raise NbaaError(f"{source}: blocks or brackets nest too deeply. Write the gates out.") from None
    except NbaaError as error:
        raise NbaaError(f"{source}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def without_new_words(text: str) -> str:
    """OpenQASM 2 with those names capitalised. No other name can clash, since none starts with a capital."""
    return re.sub(rf'("[^"\n]*")|\b(?:{NEW_WORDS})\b', lambda found: found[1] or found[0].capitalize(), text)


def pieces(text: str) -> Iterator[Piece]:
    """Cut a file into pieces that parse on their own.

    `openqasm3` reads about a thousand statements a second, so lines that hold one plain gate call,
    which is nearly all of a large file, are matched here. Braces keep their contents in one piece.
    """

    def blank(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n") or " " if match[0].startswith("/*") else match[0]

    held: list[str] = []
    start = depth = boxes = 0
    for number, line in enumerate((_NOT_CODE.sub(blank, text) if "/*" in text else text).split("\n"), 1):
        line = line.strip()
        if not held and (plain := _PLAIN.fullmatch(line)) and plain[1] not in _KEYWORDS:
            yield Piece(number, line, (plain[1], plain[2], plain[3]))
        elif not held and line.startswith("//"):
            yield Piece(number, line)
        elif not held and (line in ("box {", "box{") or (line == "}" and boxes)):
            boxes += -1 if line == "}" else 1  # A box changes nothing, and may hold the whole circuit.
        elif held or (line and not line.startswith(("#pragma", "pragma ", "@"))):
            code, start = _NOT_CODE.sub("", line).strip(), number - len(held)
            held.append(line)
            depth += code.count("{") - code.count("}")
            if depth <= 0 and code.endswith((";", "}")):
                yield Piece(start, "\n".join(held))
                held = []
    if held and ";" not in text:
        raise NbaaError("it holds no statement. Give a circuit in OpenQASM 2 or 3.")
    if held or boxes:
        raise NbaaError(
            f"line {start if held else number}: the file ends inside a statement. Is it cut short?"
        )


def parse(text: str, first_line: int = 1, qasm2: bool | None = None) -> ast.Program:
    """The tree of a file, or of a piece of one. `qasm2` turns OpenQASM 2's `^` and `opaque` into version 3.

    Every statement keeps its line. Errors start with theirs.
    """
    if is_qasm2(text) if qasm2 is None else qasm2:
        text = re.sub(
            r"\bopaque\b[^;]*;", lambda match: re.sub(r"[^\n]", " ", match[0]), text.replace("^", "**")
        )
        text = _QASM2.sub(r"\g<1>3", text)
    if not _NOT_CODE.sub("", text).strip():
        return ast.Program([])
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints what it is about to raise.
            return openqasm3.parse(text)
    except (openqasm3.parser.QASM3ParsingError, RecursionError, ValueError) as error:
        cause = getattr(error.__cause__, "args", [None])
        token = getattr(cause[0] if cause else None, "offendingToken", None)
        stated = re.match(r"L(\d+):C\d+: (.*)", str(error))
        line = token.line if token else int(stated[1]) if stated else 1
        shown = text.split("\n")[line - 1].strip()
        reason = f" ({stated[2]})" if stated else ""
        raise NbaaError(
            f"line {first_line + line - 1}: {shown!r:.80} is not valid OpenQASM{reason}."
        ) from None


def evaluate(expression: Any, scope: Mapping[str, Value]) -> Value:
    """The value of an expression, in which `scope` gives each name. Division is never rounded down."""
    match expression:
        case ast.IntegerLiteral(value=value) | ast.FloatLiteral(value=value):
            return _finite(float, value)
        case ast.Identifier(name=name):
            if name not in scope and name not in CONSTANTS:
                raise NbaaError(f"{name} has no value. Declare it as a const or an input.")
            return scope[name] if name in scope else CONSTANTS[name]
        case ast.UnaryExpression(op=op) if op.name == "-":
            return -evaluate(expression.expression, scope)
        case ast.BinaryExpression(op=op) if op.name in _OPERATORS:
            return _finite(
                _OPERATORS[op.name], evaluate(expression.lhs, scope), evaluate(expression.rhs, scope)
            )
        case ast.FunctionCall(name=ast.Identifier(name=name), arguments=[argument]) if name in _FUNCTIONS:
            return _finite(_FUNCTIONS[name], evaluate(argument, scope))
    raise NbaaError(f"{openqasm3.dumps(expression)!r:.60} cannot be evaluated. Write plain arithmetic.")


def refuse_whole_division(expression: Any) -> None:
    """In OpenQASM 3, `1/2` is 0 to Qiskit and Braket and 0.5 to Cirq and PennyLane."""

    def is_whole(node: Any) -> bool:
        operands = [getattr(node, name) for name in ("lhs", "rhs", "expression") if hasattr(node, name)]
        wholes = [is_whole(operand) for operand in (*operands, *getattr(node, "arguments", ()))]
        whole = isinstance(node, ast.IntegerLiteral) or (bool(operands) and all(wholes))
        divides = whole and isinstance(node, ast.BinaryExpression) and node.op.name == "/"
        if divides and (quotient := evaluate(node, {})) != _finite(math.floor, quotient):
            shown = openqasm3.dumps(node)
            raise NbaaError(f"readers disagree on whether {shown} is rounded down. Write {quotient}.")
        return whole

    is_whole(expression)


def _finite(function: Callable[..., Value], *arguments: Value) -> Value:
    try:
        value = function(*arguments)
    except NbaaError:
        raise
    except TypeError:
        raise not_linear("a function of a parameter") from None
    except (ArithmeticError, ValueError):
        value = math.nan
    if not isinstance(value, Linear) and not math.isfinite(value):
        raise NbaaError("an expression has no finite value. Give finite angles.")
    return value
