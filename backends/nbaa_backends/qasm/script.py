"""The statements of an OpenQASM 2 or 3 file, parsed by `openqasm3`, with their places in its text."""

import contextlib
import io
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import openqasm3
from openqasm3 import ast

from nbaa_ir import NbaaError
from nbaa_ir.arrays import Ints

_MOST_NESTING, _MOST_OPERATORS = 100, 1000

# What version 3 reserves, and version 2 allows as a name.
_NEW_WORDS = (
    "angle|array|bit|bool|box|break|cal|case|complex|const|continue|ctrl|def|default|defcal|delay|duration|"
    "else|end|extern|false|float|for|gphase|im|in|input|int|inv|let|mutable|negctrl|nop|output|pow|qubit|"
    "readonly|return|stretch|switch|true|uint|void|while"
)
_RESERVED = f"{_NEW_WORDS}|barrier|creg|if|measure|qreg|reset"

_COMMENT = r"//.*|/\*(?s:.*?)\*/"
# Strings, pragmas, annotations and a comment that never ends. A semicolon in these ends nothing.
_VERBATIM = r'"[^"\n]*"|(?:#?\bpragma\b|@[^\W\d]).*|/\*(?s:(?!.*?\*/).*)'
_FIRST = '(?=["#p@/O])'  # How all of these start. Testing that first makes a search several times faster.
_OPERAND = r"(?:\$[0-9]++|[^\W\d]\w*+)(?:\[[0-9]{1,9}\])?"
_CALL = rf"(?!(?:{_RESERVED})\b)[^\W\d]\w*+(?:\([^{{}};#]+\) ?| ){_OPERAND}(?:, ?{_OPERAND})*+;"
_PLAIN = re.compile(rf";((?:\s*+{_CALL})++)")  # A run of calls with no modifier, after another statement.
_PIECE = re.compile(r"[^^]*\^|[^^]+")
_MULTIPLE = re.compile(r"\s*(-?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?)(?: ?\* ?([^\W\d]\w*))?")
_REMARK = re.compile(r"//\s*(block|dialect|global phase(?: left out)?|initial layout|final layout):(.*)")


class Statement(NamedTuple):
    """`text[start:stop]` is the statement, and `blocks` are the bodies inside it."""

    tree: Any
    start: int
    stop: int
    blocks: Sequence[Sequence["Statement"]] = ()


class Remark(NamedTuple):
    """A comment of the kind that our own files have, such as `// dialect: braket`."""

    start: int
    key: str
    value: str


@contextlib.contextmanager
def parsed(text: str, name: str) -> Iterator["Script"]:
    """The file, with plain line ends and no byte-order mark. Errors in the block get its name."""
    try:
        yield Script(re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff")))
    except RecursionError:
        raise NbaaError(f"{name}: blocks or brackets nest too deeply. Write the gates out.") from None
    except NbaaError as error:
        raise NbaaError(f"{name}{', ' if str(error).startswith('line ') else ': '}{error}") from None


class Script:
    """`code` is the `text` in version 3 with the comments blanked, and has the same offsets."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.remarks: list[Remark] = []
        self.code = re.sub(f"{_FIRST}(?:({_VERBATIM})|{_COMMENT})", self._without_comment, text)
        self.qasm2 = bool(re.match(r"\s*OPENQASM\s+2\b", self.code))
        if self.qasm2:
            self.code = _as_version_3(self.code)
        self.physical_width = max(map(int, re.findall(r"\$([0-9]{1,9})", self.code)), default=-1) + 1
        self.dialect = next((remark.value for remark in self.remarks if remark.key == "dialect"), "")

        # The parser takes a millisecond a statement, so it is spared the plain calls that follow another.
        unsearched = f"{_FIRST}(?:{_VERBATIM}|OPENQASM[^;]*;)"
        searched = re.sub(unsearched, lambda found: "#" * len(found[0]), self.code)
        self._check_nesting(searched)
        self._plain = dict(run.span(1) for run in _PLAIN.finditer(searched))
        self.statements = self._parse()
        if self._plain:  # They followed something that is no statement, such as a line of a calibration.
            self._plain.clear()
            self.statements = self._parse()

    def located(self, error: NbaaError, offset: int) -> NbaaError:
        return NbaaError(f"line {self._line(offset)}: {error}")

    def in_own_version(self, code: str) -> str:
        """Undo what let a version 2 file be parsed."""
        if not self.qasm2:
            return code
        return re.sub(rf"\b(?i:{_NEW_WORDS})\b", lambda word: word[0].lower(), code.replace("**", "^"))

    def _check_nesting(self, code: str) -> None:
        """The parser would take minutes to run out of stack. A chain of operators is a deep tree too."""
        characters = code.encode("ascii", "replace")

        def places(marks: bytes) -> Ints:
            marked = characters.translate(bytes(byte in marks for byte in range(256)))
            return np.flatnonzero(np.frombuffer(marked, np.bool_))

        opening, operators = places(b"([{"), places(b"+-*/%^&|<>~!")
        depths = np.arange(1, len(opening) + 1) - np.searchsorted(places(b")]}"), opening)
        if len(deep := opening[depths > _MOST_NESTING]):
            fault = f"blocks or brackets nest too deeply, past {_MOST_NESTING}. Write the gates out."
            raise self.located(NbaaError(fault), int(deep[0]))
        expressions = np.searchsorted(places(b",;{}"), operators)
        if len(long := operators[np.bincount(expressions)[expressions] > _MOST_OPERATORS]):
            fault = f"an expression has more than {_MOST_OPERATORS:,} operators. Write its value."
            raise self.located(NbaaError(fault), int(long[0]))

    def _line(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def _without_comment(self, found: re.Match[str]) -> str:
        if remark := _REMARK.match(found[0]):
            before = self.text[self.text.rfind("\n", 0, found.start()) + 1 : found.start()]
            if not before.strip() or remark[1].endswith("left out"):  # Any other is its author's own.
                self.remarks.append(Remark(found.start(), remark[1], remark[2].strip()))
        return found[1] or _blank(found[0])

    def _with_powers(self, code: str) -> str:
        return code.replace("^", "**") if self.qasm2 else code

    def _parse(self) -> list[Statement]:
        """The parser gets the pieces between the plain calls. One also ends at a ^, which widens to **."""
        gaps = zip([0, *self._plain.values()], [*self._plain, len(self.code)], strict=True)
        pieces = [
            found for start, stop in gaps if start < stop for found in _PIECE.finditer(self.code, start, stop)
        ]
        texts = [self._with_powers(piece[0]) for piece in pieces]
        lines = "".join(texts).split("\n")
        piece_starts = [0, *accumulate(map(len, texts[:-1]))]
        line_starts = [0, *accumulate(len(line) + 1 for line in lines)]

        def offset(line: int, column: int) -> int:
            joined = line_starts[line - 1] + column
            at = bisect_right(piece_starts, joined) - 1
            return pieces[at].start() + joined - piece_starts[at]

        def block(trees: Sequence[Any]) -> list[Statement]:
            statements = []
            for tree in trees:
                span = tree.span
                start = offset(span.start_line, span.start_column)
                stop = offset(span.end_line, span.end_column) + 1
                if isinstance(tree, ast.Pragma):
                    stop = offset(span.end_line + 1, -1)
                if self.qasm2 and self.text.startswith("opaque", start) and hasattr(tree, "body"):
                    tree = ast.ExternDeclaration(tree.name, [])
                following = self._calls_after(stop)  # First, or a body without braces takes them.
                statements += [Statement(tree, start, stop, list(map(block, _bodies(tree)))), *following]
            return statements

        code = "\n".join(line.rstrip() for line in lines)
        return block(_trees(code, lambda line, column: self._line(offset(line, column))))

    def _calls_after(self, stop: int) -> list[Statement]:
        calls = []
        for spaced in self.code[stop : self._plain.pop(stop, stop)].split(";")[:-1]:
            code, stop = spaced.lstrip(), stop + len(spaced) + 1
            start = stop - len(code) - 1
            tree = _call(self._with_powers(code)) or self._parsed_call(start, stop)
            calls.append(Statement(tree, start, stop))
        return calls

    def _parsed_call(self, start: int, stop: int) -> Any:
        code = self._with_powers(self.code[start:stop])
        return _trees(code, lambda line, _: self._line(start) + line - 1)[0]


def arguments(code: str) -> list[Any]:
    """The trees of angles that commas separate."""
    trees: list[Any] = []
    for part in code.split(","):
        if not (multiple := _MULTIPLE.fullmatch(part)):
            return list(_parsed_arguments(code))
        factor, name = multiple.groups()
        trees.append(ast.FloatLiteral(float(factor)))
        if name:
            trees[-1] = ast.BinaryExpression(ast.BinaryOperator["*"], trees[-1], ast.Identifier(name))
    return trees


@lru_cache(maxsize=4096)
def _parsed_arguments(code: str) -> Any:
    with contextlib.suppress(NbaaError):
        match _trees(f"g({code}) q;"):
            case [ast.QuantumGate(arguments=[_, *_] as trees, qubits=[_], duration=None)]:
                return trees
    raise NbaaError(f"{code!r:.60} is not an angle. Write a number or plain arithmetic.")


@lru_cache(maxsize=1 << 16)
def _call(code: str) -> ast.QuantumGate | None:
    """The tree of a plain call without its semicolon, or None if its angles are malformed."""
    head, _, operands = code.rpartition(")") if ")" in code else code.partition(" ")
    name, _, angles = head.partition("(")
    try:
        trees = arguments(angles) if angles else []
    except NbaaError:
        return None
    return ast.QuantumGate([], _operand(name), trees, list(map(_operand, operands.split(","))))


@lru_cache(maxsize=4096)
def _operand(code: str) -> Any:
    name, _, index = code.strip(" ]").partition("[")
    register = ast.Identifier(name)
    return ast.IndexedIdentifier(register, [[ast.IntegerLiteral(int(index))]]) if index else register


def _trees(code: str, line_in_file: Callable[[int, int], int] = lambda line, _: line) -> list[Any]:
    """An error gives the `line_in_file` of its line and column in the code."""
    if not code.strip():
        return []
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints what it is about to raise.
            return openqasm3.parse(code).statements
    except (openqasm3.parser.QASM3ParsingError, ValueError) as error:
        cause = getattr(error.__cause__, "args", None) or [None]
        token = getattr(cause[0], "offendingToken", None)
        stated = re.match(r"L(\d+):C(\d+): (.*)", str(error))
        line, column = (
            (token.line, token.column) if token else map(int, stated.group(1, 2) if stated else (1, 0))
        )
        if token and token.text == "<EOF>":
            *above, last = code.rstrip().split("\n")
            line, column = len(above) + 1, len(last) - 1
            fault = "the file ends inside a statement. Is it cut short?"
        else:
            shown, reason = code.split("\n")[line - 1].strip(), f" ({stated[3]})" if stated else ""
            fault = f"{shown!r:.80} is not valid OpenQASM{reason}. Correct it, or the line before."
        raise NbaaError(f"line {line_in_file(line, column)}: {fault}") from None


def _bodies(tree: Any) -> list[list[Any]]:
    match tree:
        case ast.QuantumGateDefinition(body=body) | ast.SubroutineDefinition(body=body) | ast.Box(body=body):
            return [body]
        case ast.ForInLoop(block=body) | ast.WhileLoop(block=body) | ast.CompoundStatement(statements=body):
            return [body]
        case ast.BranchingStatement():
            return [tree.if_block, tree.else_block]
        case ast.SwitchStatement():
            return [case.statements for case in (*(case for _, case in tree.cases), tree.default) if case]
    return []


def _as_version_3(code: str) -> str:
    """Names that version 3 reserves get a capital, which no name in version 2 may start with."""
    code = re.sub(r"(OPENQASM\s+)2", r"\g<1>3", code, count=1)
    code = re.sub(r"\bopaque(\s[^;]*);", r"gate \1{}", code)
    return re.sub(rf'("[^"\n]*")|\b(?:{_NEW_WORDS})\b', lambda found: found[1] or found[0].capitalize(), code)


def _blank(text: str) -> str:
    return "\n".join([" " * len(line) for line in text.split("\n")])
