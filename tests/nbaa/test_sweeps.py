import csv
import io
import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import networkx as nx
import pytest
from distributed import Client, LocalCluster

import nbaa
from nbaa.cli import main
from nbaa.sweeps.jobs import Job, digest, run_job
from nbaa.sweeps.journal import open_journal
from nbaa.sweeps.pools import Pool, local_pool

QAOA = "--circuit", "qaoa", "-O1"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return graphs(4)


def graphs(count, nodes=6):
    names = [f"g{index}.edgelist" for index in range(count)]
    for index, name in enumerate(names):
        nx.write_edgelist(nx.random_regular_graph(3, nodes + 2 * index, seed=index), name, data=False)
    return names


@pytest.fixture
def submitted(monkeypatch):
    """Runs jobs in this process, which is quick, and lists their files."""
    names = []

    def submit(job):
        names.append(job.file)
        future = Future()
        future.set_result(run_job(job))
        return future

    monkeypatch.setattr("nbaa.sweeps.pools.local_pool", lambda _: nullcontext(Pool(submit, 2)))
    return names


def write_device(graph):
    device = {"version": 1, "num_qubits": len(graph), "couplings": list(graph.edges)}
    Path("device.json").write_text(json.dumps(device))


def rows(path):
    text = Path(path).read_text()
    if path.endswith(".csv"):
        return list(csv.DictReader(io.StringIO(text)))
    return [json.loads(line) for line in text.splitlines()]


def written(*folders):
    return {
        path: path.read_bytes() for folder in folders for path in Path(folder).rglob("*") if path.is_file()
    }


def test_each_file_gets_its_own_circuit_and_record_and_a_bad_one_stops_no_other(files, capsys):
    Path("bad.cnf").write_text("p cnf 2 1\n1 x 0\n")
    named = [files[0], "bad.cnf", "missing.lp", *files[1:]]
    assert main(["compile", *named, *QAOA, "-o", "out", "--records", "runs.jsonl"]) == 2
    records = rows("runs.jsonl")
    assert [record["file"] for record in records] == named
    assert records[1]["error"].startswith("bad.cnf, line 2")
    assert records[2]["error"] == "missing.lp: No such file or directory."
    assert "4 done, 2 failed" in capsys.readouterr().err
    for record in records[:1] + records[3:]:
        compiled = nbaa.compile(nbaa.qaoa(problem := nbaa.load(record["file"])), 1)
        assert Path(record["output"]).read_text() == compiled.to_qasm3()
        assert (record["two_qubit_gates"], record["source"]) == (
            compiled.stats.two_qubit_gates,
            problem.source,
        )
        assert (record["error"], record["options"]["level"], record["versions"][0][:4]) == (None, 1, "nbaa")


def test_records_go_to_standard_output_and_files_of_one_name_stay_apart(files, submitted, capsys):
    for folder, file in zip("ab", files, strict=False):
        Path(folder).mkdir()
        Path(file).rename(f"{folder}/g.edgelist")
    assert main(["compile", "a/g.edgelist", "b/g.edgelist", *QAOA, "-o", "out"]) == 0
    printed = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [(row["variables"], row["output"], row["options.circuit"]) for row in printed] == [
        ("6", "out/a/g.edgelist.qasm", "qaoa"),
        ("8", "out/b/g.edgelist.qasm", "qaoa"),
    ]


@pytest.mark.parametrize("records", ["runs.csv", "runs.jsonl"])
def test_a_rerun_does_only_what_is_missing_or_changed(files, submitted, records):
    def rerun(*more):
        submitted.clear()
        assert main(["compile", *files, *QAOA, "-o", "out", "--records", records, *more]) == 0
        return submitted

    assert rerun() == files
    whole = Path(records).read_bytes()
    assert rerun(records) == []
    for cut in 5, 80, 400:
        Path(records).write_bytes(whole[:-cut])
        assert rerun() == files[3:]
        assert Path(records).read_bytes() == whole
    Path(records).write_bytes(b"\xef\xbb\xbf" + whole.replace(b"\n", b"\r\n").rstrip())
    assert rerun() == []

    Path(files[0]).write_text("0 1\n1 2\n")
    Path(f"out/{files[2]}.qasm").unlink()
    assert rerun() == [files[0], files[2]]
    assert [int(row["variables"]) for row in rows(records)] == [3, 8, 10, 12]
    assert rerun("--layers", "2") == files
    assert [row["file"] for row in rows(records)] == 2 * files


def test_a_record_with_a_long_layout_is_read_back():
    record = {"record_version": 1, "final_layout": list(range(30_000)), "job": digest(b"")}
    with open_journal(Path("runs.csv"), False) as journal:
        journal.add(record)
    with open_journal(Path("runs.csv"), False) as reopened:
        assert reopened.records == journal.records


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such a name.")
@pytest.mark.parametrize("records", ["runs.csv", "runs.jsonl"])
def test_a_file_name_that_is_not_utf8_stops_no_sweep(files, submitted, records):
    name = os.fsdecode(b"caf\xe9.edgelist")
    os.rename(files[0], name)
    for _ in range(2):
        assert main(["compile", name, files[1], *QAOA, "--records", records]) == 0
    assert submitted == [name, files[1]]


def test_a_changed_device_file_is_another_job(files, submitted):
    command = ["compile", files[0], *QAOA, "--device", "device.json", "--records", "runs.csv"]
    for graph in nx.path_graph(6), nx.complete_graph(6):
        write_device(graph)
        assert main(command) == 0
    line, clique = (int(row["two_qubit_gates"]) for row in rows("runs.csv"))
    assert line > clique


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_sweep_keeps_its_finished_records(files, submitted, ending):
    os.mkfifo("slow.edgelist")  # Reading it waits for ever, so the sweep cannot end before the signal.
    options = *QAOA, "-j1", "--records", "runs.csv"
    command = [sys.executable, "-m", "nbaa", "compile", *files, "slow.edgelist", *options]
    # Tests that run in the background of a shell ignore SIGINT, and the sweep would inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": os.getcwd()}, preexec_fn=heed) as process:
        while process.poll() is None and not (Path("runs.csv").exists() and len(rows("runs.csv")) >= 3):
            time.sleep(0.05)
        process.send_signal(ending)
    assert process.returncode in (130, -ending)
    assert ending == signal.SIGKILL or not [*Path().glob("nbaa-*"), *Path().glob(".*")]
    assert main(["compile", *files, *options]) == 0
    assert submitted in ([], files[3:])
    assert [row["file"] for row in rows("runs.csv")] == files


def test_a_job_that_crashes_takes_no_other_with_it():
    crash = "import os; os._exit(9)"  # Work is called with the file's name and a dict, which suits exec.
    with local_pool(1) as pool:
        first, second = [pool.submit(Job(exec, code, {})) for code in (crash, "0 / 0")]
        assert first.result().error.endswith("crashed (9).")
        assert "ZeroDivisionError" in second.result().error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--records", "mine.csv"], "mine.csv holds something other than a sweep's records"),
        (["--records", "later.jsonl"], "line 1: the record has version 2"),
        (["--records", "runs.txt"], "ends in .csv or .jsonl"),
        (["--records", "runs.csv", "--json"], "--json does not suit"),
        (["-o", "mine.csv"], "Name a folder"),
        (["-"], "does not read standard input"),
        (["--device", "blob:3"], "blob"),
        (["--scheduler", "tcp://127.0.0.1:1", "--jobs", "2"], "--jobs is for this machine"),
    ],
)
def test_refusals_lose_nothing(files, options, message, capsys):
    Path("mine.csv").write_text("1,2\n3,4\n")
    Path("later.jsonl").write_text(json.dumps({"record_version": 2, "job": "sha256:" + "0" * 64}) + "\n")
    before = written(".")
    assert main(["compile", *files, *options]) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert written(".") == before


def test_two_sweeps_cannot_share_their_records(files, capsys):
    with open_journal(Path("runs.csv"), False):
        assert main(["compile", *files, "--records", "runs.csv"]) == 2
    assert "Another sweep is writing runs.csv" in capsys.readouterr().err


def test_compare_gives_one_record_for_each_file(files, submitted):
    assert main(["compare", *files[:2], *QAOA, "--peers", "qiskit", "--no-backends", "-o", "runs.csv"]) == 0
    for file, row in zip(files[:2], rows("runs.csv"), strict=True):
        ours = nbaa.compile(nbaa.qaoa(nbaa.load(file)), 1).stats.two_qubit_gates
        assert int(row["rows.nbaa -O1.two_qubit_gates"]) == ours
        assert row["rows.qiskit.status"] == "proved"
        assert "qiskit 2." in row["versions"]


def test_a_cluster_that_loses_a_worker_gives_the_bytes_of_a_serial_run(tmp_path):
    files = graphs(24, nodes=60)
    write_device(nx.path_graph(110))
    Path("elsewhere").mkdir()
    command = ["compile", *files, *QAOA, "--device", "device.json", "-o", "out", "--records", "out.csv"]
    assert main([*command, "--jobs", "1"]) == 0
    serial = written("out") | {"records": Path("out.csv").read_bytes()}
    for path in "out.csv", *written("out"):
        Path(path).unlink()

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        client.run(os.chdir, "elsewhere")  # The workers see none of the files.
        victim, done_by_then = next(iter(client.run(os.getpid).values())), []

        def kill_a_worker():
            while not written("out"):
                time.sleep(0.01)
            os.kill(victim, signal.SIGKILL)
            done_by_then.append(len(os.listdir("out")))

        threading.Thread(target=kill_a_worker, daemon=True).start()
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        assert 0 < done_by_then[0] < len(files)
        assert written("out") | {"records": Path("out.csv").read_bytes()} == serial

        programs = [nbaa.qaoa(nbaa.load(file)) for file in files[:3]]
        there, here = (nbaa.compile_batch(programs, executor, level=1) for executor in (client, None))
        assert [compiled.to_qasm3() for compiled in there] == [compiled.to_qasm3() for compiled in here]
