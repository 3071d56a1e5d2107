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
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any

from nbaa.problems.lowering import Penalty
from nbaa_ir import NbaaError

MAX_BYTES = 2**28
File = str | os.PathLike[str] | IO[Any]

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


@dataclass(frozen=True)
class Source:
    """What every reader takes. A reader adds to `notes` whatever it had to decide."""

    name: str
    data: bytes
    sense: str | None
    penalty: Penalty
    decimal: str | None
    max_terms: int
    notes: list[str] = field(default_factory=list)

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
        for match in re.finditer(r"\S.*", text):
            number += text.count("\n", seen, match.start())
            seen = match.end()
            if not match[0].startswith(comments):
                yield number, text[text.rfind("\n", 0, match.start()) + 1 : seen]


def read_text(file: File) -> str:
    """The text of any input file, however it was compressed and encoded."""
    with naming(name_of_file(file)):
        return decode(read_bytes(file, MAX_BYTES))[0]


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


def read_bytes(file: File, max_bytes: int) -> bytes:
    """The contents of a path, of an open file or of "-" for standard input, decompressed."""
    try:
        if isinstance(file, str | os.PathLike) and file != "-":
            with open(file, "rb") as stream:
                data = _read_at_most(stream, max_bytes)
        else:
            data = _read_at_most(getattr(sys.stdin, "buffer", sys.stdin) if file == "-" else file, max_bytes)
    except OSError as error:
        raise NbaaError(f"it cannot be read: {error.strerror or error}. Check the path.") from error
    for magic, opener in _ARCHIVES.items():
        if data.startswith(magic):
            try:
                return _read_at_most(opener(io.BytesIO(data)), max_bytes)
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
        raise NbaaError("it is not text. Export a workbook as CSV, and unpack a zip or tar archive.")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    if not text or text.isspace():
        raise NbaaError("it is empty. Check that it was saved whole.")
    return unicodedata.normalize("NFC", text), legacy


def _read_at_most(stream: Any, max_bytes: int) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**22):
        pieces.append(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        if size > max_bytes:
            raise NbaaError(
                f"it expands to more than {max_bytes:,} bytes. To allow it, raise max_bytes (--max-bytes)."
            )
    return b"".join(pieces)
