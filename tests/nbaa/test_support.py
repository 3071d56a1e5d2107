import csv
import signal
import subprocess
import sys

import pytest

from nbaa.reporting.tables import text_table, wrapped
from nbaa.support.files import replacing
from nbaa.support.spreadsheets import csv_text

WRITER = """
import signal, sys
from nbaa.support.files import replacing
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
with replacing(sys.argv[1]) as stream:
    stream.write("new")
    signal.raise_signal(int(sys.argv[2]))
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_still_ends_the_process_and_leaves_no_draft(tmp_path, ending):
    (path := tmp_path / "out.qasm").write_text("old")
    run = subprocess.run([sys.executable, "-c", WRITER, path, str(int(ending))], capture_output=True)
    assert (run.returncode, list(tmp_path.iterdir()), path.read_text()) == (-ending, [path], "old")


def test_writing_gives_the_signals_back(tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    with replacing(tmp_path / "out") as stream:
        stream.write("new")
    assert signal.getsignal(signal.SIGTERM) == before


def test_names_stay_text_in_a_spreadsheet():
    changed = [
        "=1+1",
        "+a",
        "-x",
        "@sum",
        " =a",
        "\t1",
        "007",
        "1e5",
        "3/4",
        "1-Mar",
        "SEPT2",
        "TRUE",
        "#N/A",
    ]
    kept = ["x1", "a,b", 'say "a"', "3-SAT", "market 2", "nbaa -O2"]
    rows = list(csv.reader(csv_text([changed, kept, [-1.5, 3, None]]).splitlines()))
    assert rows == [[f"'{name}" for name in changed], kept, ["-1.5", "3", ""]]


def test_a_wide_table_and_a_long_sentence_fit_the_terminal_and_lose_no_word(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    headers = ["compiler", "qubits", "two-qubit gates", "two-qubit depth", "all gates", "seconds", "status"]
    status = "proved within 1e-04; other attempts timed out after 30 s"
    table = text_table(headers, [["pennylane-paritysynth", 156, 1_311_402, 80_000, 2_622_804, 12.5, status]])
    assert max(map(len, table.splitlines())) <= 80
    assert {*status.split(), "1,311,402", "two-qubit", "depth"} <= set(table.split())
    sentence = wrapped("word " * 13 + "Use --problem independent-set here.")
    assert sentence.splitlines()[1] == "--problem independent-set here."
