"""The words of the text form, a line at a time."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.errors import NbaaError

MAX_QUBITS = 1 << 22
"""No text may number a qubit or a variable higher, so that a short range cannot fill the memory."""

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"|#.*|[^\s#"]+|"')
_QUBITS = re.compile(r"([0-9]{1,9})(?:\.\.([0-9]{1,9}))?")


class Lines:
    """A cursor. Each method takes words from the current line, whose `number` errors are reported at."""

    def __init__(self, text: str) -> None:
        self._lines = enumerate(re.split(r"\r\n?|\n", text.removeprefix("\ufeff")), 1)
        self._words: list[str] = []  # Those that are left, last first.
        self.number = 1

    def advance(self) -> str | None:
        """Move to the next line that holds anything, and take its first word."""
        self.finish()
        for number, line in self._lines:
            self._words = [word for word in reversed(_WORD.findall(line)) if word[0] != "#"]
            if self._words:
                self.number = number
                return self._words.pop()
        return None

    def finish(self) -> None:
        if self._words:
            raise NbaaError(f"expected the end of the line, found {self._words[-1]!r:.40}.")

    def body(self) -> Iterator[str]:
        """The first word of each line between a pair of braces."""
        opened = self.number
        self.expect("{")
        while (word := self.advance()) != "}":
            if word is None:
                raise NbaaError(
                    f"the text ends before the brace of line {opened} is closed. Is it cut short?"
                )
            yield word

    def word(self, what: str) -> str:
        if not self._words:
            raise NbaaError(f"expected {what}, found the end of the line.")
        return self._words.pop()

    def rest(self) -> tuple[str, ...]:
        words, self._words = self._words, []
        return tuple(reversed(words))

    def accept(self, keyword: str) -> bool:
        return self._words[-1:] == [keyword] and bool(self._words.pop())

    def expect(self, keyword: str) -> "Lines":
        if (word := self.word(repr(keyword))) != keyword:
            raise NbaaError(f"expected {keyword!r}, found {word!r:.40}.")
        return self

    def count(self, limit: float = MAX_QUBITS) -> int:
        word = self.word("a whole number")
        if not re.fullmatch("[0-9]{1,30}", word):
            raise NbaaError(f"expected a whole number, found {word!r:.40}.")
        if int(word) > limit:
            raise NbaaError(f"{word} is above the limit of {limit}.")
        return int(word)

    def integer(self) -> int:
        if not re.fullmatch("-?[0-9]{1,1000}", word := self.word("an integer")):
            raise NbaaError(f"expected an integer, found {word!r:.40}.")
        return int(word)

    def each(self, pattern: re.Pattern[str], what: str) -> list[tuple[str, ...]]:
        """The pattern's groups in each word that is left."""
        found = []
        for word in self.rest():
            if not (match := pattern.fullmatch(word)):
                raise NbaaError(f"expected {what}, found {word!r:.40}.")
            found.append(match.groups())
        return found

    def real(self) -> float:
        return _real(self.word("a number"))

    def angle(self) -> Angle:
        factor, times, name = self.word("an angle").partition("*")
        if times and not name.isidentifier():
            raise NbaaError(f"expected the name of a parameter after *, found {name!r:.40}.")
        return Parameter(name, _real(factor)) if times else _real(factor)

    def qubits(self) -> tuple[int, ...]:
        """Numbers and ranges, for as long as they come."""
        qubits: list[int] = []
        while self._words and (match := _QUBITS.fullmatch(self._words[-1])):
            first, last = int(match[1]), int(match[2] or match[1])
            if not first <= last < MAX_QUBITS or len(qubits) > MAX_QUBITS:
                raise NbaaError(f"{match[0]} must ascend, and stay below {MAX_QUBITS}.")
            qubits += range(first, last + 1)
            self._words.pop()
        return tuple(qubits)

    def string(self) -> str:
        word = self.word("a name in double quotes")
        if not isinstance(value := _json(word) if word[0] == '"' else None, str):
            raise NbaaError(f"expected a name in double quotes, found {word!r:.40}.")
        return value

    def json(self) -> Any:
        return _json(" ".join(self.rest()))


def _real(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise NbaaError(f"expected a finite number, found {word!r:.40}.")
    return value


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise NbaaError(f"expected a JSON value, found {text!r:.40}.") from None
