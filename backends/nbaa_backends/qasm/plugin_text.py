"""The statements of an OpenQASM file with their places in its text, which can then be edited in place."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from openqasm3 import ast

from nbaa_backends.qasm.read_syntax import NEW_WORDS, is_qasm2, parse, without_new_words
from nbaa_ir import NbaaError

# What OpenQASM 3 reserves, and version 2 may use as names.
_RESERVED = f"{NEW_WORDS}|barrier|creg|if|measure|nop|qreg|reset"

_COMMENT = r"//.*|/\*(?s:.*?)\*/"
# Strings, pragmas, annotations and a comment that never ends. A semicolon in these ends nothing.
_VERBATIM = r'"[^"\n]*"|(?:#?\bpragma\b|(?m:^)[ \t]*@\w).*|/\*(?s:(?!.*?\*/).*)'
_OPERAND = r"(\$[0-9]+|[^\W\d]\w*)(?:\[([0-9]{1,9})\])?"
_PLAIN = re.compile(
    rf"(?<=;)\s*(?P<call>(?!(?:{_RESERVED})\b)(?P<name>[^\W\d]\w*)(?:\((?P<angles>[^{{}};]+)\) ?| )"
    rf"(?P<operands>{_OPERAND}(?:, ?{_OPERAND})*);)"
)
_MULTIPLE = re.compile(r"(\()?(-?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?)(?(1)\))(?: ?\* ?([^\W\d]\w*))?")
_REST_OF_LINE = re.compile(r"[ \t]*(?://.*)?\n")


class Statement(NamedTuple):
    """`text[start:stop]` is the statement."""

    tree: Any
    start: int
    stop: int


class Source:
    """A parsed file. `code` is its `text` with the comments blanked, and has the same offsets."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.qasm2 = is_qasm2(text)
        self.code = re.sub(f"({_VERBATIM})|{_COMMENT}", lambda found: found[1] or _blank(found[0]), text)
        if self.qasm2:
            self.code = _as_version_3(self.code)
        self._line_starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]
        # The parser takes a millisecond a statement, so it is spared the plain calls that follow another.
        searched = re.sub(_VERBATIM, lambda found: "#" * len(found[0]), self.code)
        self._plain = {found.start(): found for found in _PLAIN.finditer(searched)}
        self.trees = parse(self._without_plain_calls(), qasm2=False).statements

    def statements(self, trees: Sequence[Any]) -> list[Statement]:
        """A block with its plain calls put back. Take a block before those inside it, and only once."""
        block = []
        for tree in trees:
            span = tree.span
            start = self._line_starts[span.start_line - 1] + span.start_column
            stop = self._line_starts[span.end_line - 1] + span.end_column + 1
            if isinstance(tree, ast.Pragma):
                stop = self._line_starts[span.end_line] - 1
            block.append(Statement(tree, start, stop))
            while found := self._plain.pop(block[-1].stop, None):
                block.append(Statement(self._call(found), *found.span("call")))
        return block

    def line(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def before(self, statement: Statement) -> str:
        """The last character of code before a statement."""
        earlier = (self.code[at] for at in reversed(range(statement.start)))
        return next((character for character in earlier if not character.isspace()), "")

    def end_of(self, statement: Statement) -> int:
        """Where a statement ends, along with its line if nothing but a comment follows."""
        rest = _REST_OF_LINE.match(self.text, statement.stop)
        return rest.end() if rest else statement.stop

    def original_names(self, code: str) -> str:
        """Undo the renaming that let a version 2 file be parsed."""
        return re.sub(r"\b[A-Z]", lambda initial: initial[0].lower(), code) if self.qasm2 else code

    def _without_plain_calls(self) -> str:
        def remains() -> Iterator[str]:
            done = 0
            for start, found in self._plain.items():
                yield self.code[done:start]
                yield _blank(found[0])
                done = found.end()
            yield self.code[done:]

        return "\n".join(line.rstrip() for line in "".join(remains()).split("\n"))

    def _call(self, found: re.Match[str]) -> ast.QuantumGate:
        try:
            arguments = _arguments(found["angles"]) if found["angles"] else []
        except NbaaError:
            parse(found["call"], self.line(found.start("call")), qasm2=False)  # Raises it with its line.
            raise
        operands: list[Any] = [
            ast.IndexedIdentifier(ast.Identifier(name), [[ast.IntegerLiteral(int(index))]])
            if index
            else ast.Identifier(name)
            for name, index in re.findall(_OPERAND, found["operands"])
        ]
        return ast.QuantumGate([], ast.Identifier(found["name"]), arguments, operands)


@lru_cache(maxsize=4096)
def _arguments(text: str) -> Any:
    if multiple := _MULTIPLE.fullmatch(text):
        number, name = ast.FloatLiteral(float(multiple[2])), multiple[3]
        return [
            ast.BinaryExpression(ast.BinaryOperator["*"], number, ast.Identifier(name)) if name else number
        ]
    call: Any = parse(f"g({text}) q;", qasm2=False).statements[0]
    return call.arguments


def _as_version_3(code: str) -> str:
    """The same offsets in a form that the parser takes."""
    code = re.sub(r"(OPENQASM\s+)2", r"\g<1>3", code, count=1)
    code = re.sub(r"\bopaque\s[^;]*", lambda found: "OPAQUE" + _blank(found[0][6:]), code)
    return without_new_words(code)


def _blank(text: str) -> str:
    return "\n".join(" " * len(line) for line in text.split("\n"))
