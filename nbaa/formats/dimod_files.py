"""dimod's models: its binary files, which dimod reads, and its JSON and COO text, which need no library."""

import io
import json
import struct
from collections.abc import Hashable

import numpy as np

from nbaa.formats.documents import entries, label, read_object
from nbaa.formats.source import Source, parsing
from nbaa.formats.triplets import read_dimod_coo
from nbaa.problems.inputs import real
from nbaa.problems.objects import as_problem, from_dimod_terms
from nbaa.problems.problem import Problem
from nbaa.support.extras import require
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_variables

DIMOD_MAGIC = (b"DIMODBQM", b"DIMODQM", b"DIMODCQM", b"DIMODDQM")

_LISTS = ("variable_labels", "linear_biases", "quadratic_head", "quadratic_tail", "quadratic_biases")


def read_dimod(source: Source) -> Problem:
    if source.data.startswith(DIMOD_MAGIC):
        return _read_binary(source)
    return _read_json(source) if source.text.lstrip().startswith("{") else read_dimod_coo(source)


def _read_binary(source: Source) -> Problem:
    """What `to_file` writes for a binary quadratic, a quadratic or a constrained quadratic model."""
    if source.data.startswith(b"DIMODDQM"):
        raise NbaaError("discrete quadratic models are not read. Save a constrained quadratic model.")
    fileview = require("dimod.serialization.fileview", "dimod")
    with parsing("a dimod model"):
        _check_indices(source)
        model = fileview.load(source.data)
    if source.data.startswith(b"DIMODBQM") and model.vartype.name == "SPIN":
        source.notes.append("spins s = 2x - 1")
    return as_problem(
        model, source.sense, penalty=source.penalty, resolution=source.resolution, max_terms=source.max_terms
    )


def _check_indices(source: Source) -> None:
    """dimod trusts the indices in a file, and crashes on a wrong one. A zip archive has checksums."""
    stream = io.BytesIO(source.data)
    magic = next(magic for magic in DIMOD_MAGIC if source.data.startswith(magic))
    stream.seek(len(magic) + 2)
    header = json.loads(_sized(stream))
    if magic == b"DIMODCQM":
        source.archive(stream.tell())
        return
    size, interactions = header["shape"]
    check_variables(size, source.max_terms, "The model")
    bias = np.dtype(header["dtype"])
    neighbour = np.dtype([("index", header["itype"]), ("bias", bias)])
    if magic == b"DIMODBQM":
        stream.seek(bias.itemsize + size * (np.dtype(header["ntype"]).itemsize + bias.itemsize), io.SEEK_CUR)
        neighbours = np.frombuffer(stream.read(), neighbour, 2 * interactions)
    else:
        sections = []
        while name := stream.read(4):
            sections.append((name, _sized(stream)))
        counted = [
            (struct.unpack_from("<q", body)[0], body[8:]) for name, body in sections if name == b"NEIG"
        ]
        lists = [np.frombuffer(body, neighbour, count) for count, body in counted]
        neighbours = np.concatenate([np.empty(0, neighbour), *lists])
        if (len(lists), len(neighbours)) != (size, interactions):
            raise ValueError("the header's counts are wrong")
    if ((neighbours["index"] < 0) | (neighbours["index"] >= size)).any():
        raise ValueError("an interaction names a variable that does not exist")


def _sized(stream: io.BytesIO) -> bytes:
    return stream.read(*struct.unpack("<I", stream.read(4)))


def _read_json(source: Source) -> Problem:
    """What `BinaryQuadraticModel.to_serializable` gives, in version 3 of its schema."""
    model = read_object(source)
    version = model.get("version")
    schema = version.get("bqm_schema") if isinstance(version, dict) else version
    if model.get("type") != "BinaryQuadraticModel" or not str(schema).startswith("3."):
        raise NbaaError(
            f"its type is {model.get('type')!r:.40} and its schema {schema!r:.20}. "
            "Save a BinaryQuadraticModel with to_serializable, in schema 3, or with to_file."
        )
    names, linear, heads, tails, quadratic = (entries(model, key) for key in _LISTS)
    labels = list(map(label, names))
    variables = {"distinct variable_labels": len(set(labels))} | {key: len(model[key]) for key in _LISTS[:2]}
    couplers = {key: len(model[key]) for key in _LISTS[2:]}
    for counts, stated in ((variables, "num_variables"), (couplers, "num_interactions")):
        counts |= {stated: model[stated]} if stated in model else {}
        if any(count != next(iter(counts.values())) for count in counts.values()):
            raise NbaaError(f"these counts disagree: {counts!s:.200}. Save the model again.")
    for index in heads + tails:
        if not isinstance(index, int) or not 0 <= index < len(labels):
            raise NbaaError(
                f"an interaction names the variable {index!r:.40} of {len(labels)}. Save the model again."
            )
    pairs = ((labels[i], labels[j]) for i, j in zip(heads, tails, strict=True))
    terms: dict[tuple[Hashable, ...], float] = {}
    biases = [model.get("offset", 0), *linear, *quadratic]
    for term, bias in zip([(), *zip(labels), *pairs], biases, strict=True):
        terms[term] = terms.get(term, 0.0) + real(bias, f"The bias of {term}" if term else "The offset")
    vartype = str(model.get("variable_type")).upper()
    if vartype not in ("SPIN", "BINARY"):
        raise NbaaError(f"variable_type is {model.get('variable_type')!r:.40}. Use SPIN or BINARY.")
    source.notes.extend(["spins s = 2x - 1"] * (vartype == "SPIN"))
    return from_dimod_terms(terms, vartype, "min", source.max_terms)
