"""A file as people save it reads the same as a clean one."""

import bz2
import gzip
import io
import lzma
import re
import sys

import pytest

import nbaa

SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last newline": str.rstrip,
    "typeset minus": lambda text: re.sub(r"-(?=\d)", "\u2212", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode(), 5),
}


def test_encodings_and_archives_change_nothing(sample, read):
    name, text, options = sample
    clean = read(text, name, **options)
    for form, save in SAVED.items():
        assert read(save(text), name.upper() + ".GZ" * (form == "gzip"), **options) == clean, form


def test_separators_titles_and_capitals_change_nothing(sample, read):
    name, text, options = sample
    separator = "," if name.endswith(".csv") else " "
    commas = re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(separator, ";" if separator == "," else " "))
    forms = {
        "tabs": text.replace(separator, "\t"),
        "capitals": text.upper(),
        "title": f"Results of May\n{text}",
        "commas": commas,
    }
    unfit = {"json": forms, "mtx": ["title"], "lp": ["commas", "tabs"], "mps": ["commas"]}.get(
        name.rpartition(".")[2], []
    )
    for form in forms.keys() - set(unfit):
        assert read(forms[form], name, **options).terms == read(text, name, **options).terms, form


@pytest.mark.parametrize(
    ("text", "options", "corner"),
    [
        ("1,234;0\n0;0", {}, 1.234),
        ("1.234;0,5\n-0,5;0", {}, 1234),
        ("1 234,5;0\n0;0", {}, 1234.5),
        ('"1,234.5",0\n0,0', {}, 1234.5),
        ('"1,5",0\n0,0', {}, 1.5),
        ("1,234\t0\n0\t0", {"decimal": "."}, 1234),
        ("1,234 0\n0 0", {"decimal": ","}, 1.234),
        ("sep=;\nMy matrix;;\n;;\n7;0;\n0;0;\n", {}, 7),
        ("2\n7 0\n0 0", {}, 7),
    ],
)
def test_numbers_as_spreadsheets_write_them(read, text, options, corner):
    assert read(text, **options).decode([1, 0]).objective == corner


def test_standard_input_and_open_files(samples, monkeypatch):
    path = samples / "formula.cnf"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(path.read_bytes()))))
    with path.open() as text, path.open("rb") as binary:
        assert nbaa.load("-") == nbaa.load(text) == nbaa.load(binary) == nbaa.load(str(path))
