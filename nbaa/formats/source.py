"""A file's bytes and text, however it was compressed and encoded, and the options it is read with."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any, TypeVar

from nbaa.formats.numerals import SHEET_ERROR, is_number
from nbaa.problems.lowering import Penalty
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS

MAX_BYTES = 2**28
ZIP_MAGIC = b"PK\3\4"
File = str | os.PathLike[str] | IO[str] | IO[bytes]

_Part = TypeVar("_Part")
_ARCHIVES: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open, b"BZh": bz2.open}
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_LOOKALIKES = {
    "\r\n": "\n",
    "\r": "\n",
    "\u2212": "-",
    "\u00a0": " ",
    "\u202f": " ",
    "\ufeff": "",
    "\x1a": "",
}
# A comment that may change the problem, or that may be a row whose first label starts with the comment mark.
_TELLING = re.compile(
    r"\b(?:\w*offset|constant|scale|nodes|vertices)\b\D{0,12}\d|\bmaximi[sz]|\bsense\W+max|^[#%]\w+[\s,;|]+#?\w+$",
    re.I,
)
_LINES_PER_TERM = 2  # An edge may be listed in both directions.
_RAISE_LIMIT = "To allow it, raise max_bytes (--max-bytes)."


@dataclass(frozen=True)
class Source:
    """What every reader takes. A reader adds to `notes` whatever it had to decide.

    `skipped` holds, by line, the comments that could be data. One that a reader has used is there as "".
    `terminals` holds those that the file gives for a Steiner tree.
    """

    name: str
    data: bytes
    sense: str | None
    penalty: Penalty
    decimal: str | None
    max_terms: int
    max_bytes: int = MAX_BYTES
    problem: str | None = None
    instance: int | str | None = None
    resolution: float | None = None
    terminals: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)

    @property
    def suffix(self) -> str:
        """The extension in lower case, under that of an archive."""
        return PurePath(re.sub(r"\.(gz|xz|bz2)$", "", self.name.lower())).suffix

    @cached_property
    def text(self) -> str:
        text, legacy = decode(self.data)
        if legacy:
            self.notes.append("not UTF-8, so taken as Windows-1252")
        return text

    def lines(self, *comments: str) -> Iterator[tuple[int, str]]:
        """The numbered lines, but for blank ones and those that start with a comment mark."""
        text, number, seen = self.text, 1, 0
        if text.count("\n") > (most := _LINES_PER_TERM * max(self.max_terms, MAX_TERMS)):
            raise NbaaError(f"it has more than {most:,} lines. To allow it, raise max_terms (--max-terms).")
        for match in re.finditer(r"\S.*", text):
            number += text.count("\n", seen, match.start())
            seen = match.end()
            if not match[0].startswith(comments) or SHEET_ERROR.match(match[0]):
                yield number, text[text.rfind("\n", 0, match.start()) + 1 : seen]
            else:
                self.skip(number, match[0])

    def skip(self, line: int, comment: str) -> None:
        """Pass over a comment, and remember it if it could be data."""
        words = re.findall(r"[^\s,;|]+", comment[1:])
        if _TELLING.search(comment) or 2 * sum(map(is_number, words)) >= max(len(words), 1):
            self.skipped.setdefault(line, comment)

    def skip_rest(self, line: int, mark: str, rest: str) -> None:
        """Pass over all that follows the mark that ends a file, and say so if there is any."""
        if rest.strip():
            self.notes.append(f"the text after {mark} on line {line} skipped")

    def choose(self, instances: Sequence[_Part]) -> _Part:
        """The instance that was asked for, counting from 1, or the only one."""
        numbered = {str(k): instance for k, instance in enumerate(instances, 1)}
        return numbered[choose_name(numbered, self.instance, "instance", self.notes)]

    def archive(self, start: int = 0) -> zipfile.ZipFile:
        """The data as a zip archive, which must meet `max_bytes` once unpacked."""
        archive = zipfile.ZipFile(io.BytesIO(self.data[start:]))
        check_bytes(sum(member.file_size for member in archive.infolist()), self.max_bytes)
        return archive


def choose_name(parts: Mapping[str, object], wanted: int | str | None, option: str, notes: list[str]) -> str:
    """The name of the part of a file that `option` asks for, by name or by number, or of the only part."""
    names = list(parts)
    if not names:
        raise NbaaError("it holds no data. Check that it was saved whole.")
    known = {str(k): name for k, name in enumerate(names, 1)} | {name.casefold(): name for name in names}
    name = str(wanted) if str(wanted) in parts else known.get(str(wanted).casefold())
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is None or name is None:
        found = f"{len(names):,} {option}s" if wanted is None else f"no {option} {wanted!r:.40}"
        raise NbaaError(f"it has {found}. Choose with {option} (--{option}): {some(names)}.")
    notes.append(f"{option} {name}, of {len(names):,}")
    return name


def some(names: Sequence[object]) -> str:
    """A list that is short enough for a message."""
    shown = [*names[:7], "...", names[-1]] if len(names) > 9 else names
    return ", ".join(" ".join(f"{name!s:.40}".split()) for name in shown)


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into our error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except NbaaError:
        raise
    except Exception as error:
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        raise NbaaError(f"it cannot be read as {what} ({reason:.160}). Save it again.") from error


def check_bytes(size: int, max_bytes: int, remedy: str = _RAISE_LIMIT) -> None:
    if size > max_bytes:
        raise NbaaError(f"it expands to more than {max_bytes:,} bytes. {remedy}")


def read_text(file: File) -> str:
    """The text of any input file, however it was compressed and encoded."""
    with naming(name_of_file(file)):
        return decode(read_bytes(file, MAX_BYTES, "Use a smaller file."))[0]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's name before the errors that reading it raises."""
    try:
        yield
    except NbaaError as error:
        message = re.sub(r"^(The|There|A) ", lambda start: start[0].lower(), str(error))
        error.args = (f"{name}{',' if message.startswith('line ') else ':'} {message}",)
        raise


def name_of_file(file: File) -> str:
    if isinstance(file, str | os.PathLike):
        return "standard input" if file == "-" else os.fspath(file)
    if not hasattr(file, "read"):
        raise NbaaError(
            f"The file is {file!r:.60}. Give a path or an open file; nbaa.as_problem reads objects."
        )
    return str(getattr(file, "name", "the stream"))


def read_bytes(file: File, max_bytes: int, remedy: str = _RAISE_LIMIT) -> bytes:
    """The contents of a path, of an open file or of "-" for standard input, decompressed."""
    try:
        if isinstance(file, str | os.PathLike) and file != "-":
            with open(file, "rb") as stream:
                data = _read_at_most(stream, max_bytes, remedy)
        else:
            opened = getattr(sys.stdin, "buffer", sys.stdin) if file == "-" else file
            data = _read_at_most(opened, max_bytes, remedy)
    except UnicodeDecodeError as error:
        raise NbaaError(f'it is not {error.encoding}. Open it with "rb", or give its path.') from error
    except OSError as error:
        raise NbaaError(f"it cannot be read: {error.strerror or error}. Check the path.") from error
    for magic, opener in _ARCHIVES.items():
        if data.startswith(magic):
            try:
                return _read_at_most(opener(io.BytesIO(data)), max_bytes, remedy)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise NbaaError(f"the archive is damaged or cut short ({error}). Fetch it again.") from error
    return data


def decode(data: bytes) -> tuple[str, bool]:
    """The text, with plain newlines, spaces and minus signs, and whether a code page had to be assumed."""
    encoding = next((name for marks, name in _MARKS.items() if data.startswith(marks)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1 and data[2:4].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text, legacy = data.decode(encoding), False
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise NbaaError(
                f"byte {error.start} is not {encoding} like those before it. Save it again."
            ) from None
        text, legacy = data.decode(errors="surrogateescape").translate(_WINDOWS), True
    if "\0" in text:
        raise NbaaError("it is not text. Unpack a zip or tar archive, and save a workbook as xlsx or CSV.")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    if not text or text.isspace():
        raise NbaaError("it is empty. Check that it was saved whole.")
    return unicodedata.normalize("NFC", text), legacy


def _read_at_most(stream: Any, max_bytes: int, remedy: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**22):
        pieces.append(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        check_bytes(size, max_bytes, remedy)
    return b"".join(pieces)
