"""Matrices in the binary files of NumPy, SciPy and MATLAB. Objects are never unpickled."""

import io
import math
from typing import Any, NamedTuple

import numpy as np

from nbaa.formats.matlab import is_matlab, matlab_arrays
from nbaa.formats.source import ZIP_MAGIC, Source, choose_name, parsing, some
from nbaa.problems.inputs import Labels, read_matrix
from nbaa.support.extras import require
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.limits import check_variables


class Matrix(NamedTuple):
    """The non-zero entries of a square matrix. It is a QUBO, unless a problem on a graph is asked of it."""

    labels: Labels
    pairs: Ints
    values: Floats


def from_dense(dense: Floats, labels: Labels) -> Matrix:
    return Matrix(labels, np.argwhere(dense), dense[dense != 0])


def array_format(data: bytes) -> str | None:
    """Which of these files the data is, if any."""
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(ZIP_MAGIC) and b".npy" in data[:512]:
        return "npz"
    return "mat" if is_matlab(data) else None


def read_array(source: Source) -> Matrix:
    """The array that `instance` names, or else the only square one."""
    kind = array_format(source.data)
    if not kind:
        raise NbaaError("it is no .npz or .mat file. For a matrix in text, use --format matrix.")
    with parsing(f"a .{kind} file"):
        if kind == "npy":
            arrays = {"array": _npy(source.data)}
        else:
            arrays = _npz_arrays(source) if kind == "npz" else matlab_arrays(source)
        if not arrays:
            raise NbaaError("it holds no array of numbers. Save the matrix by itself.")
        array = arrays[_choose(arrays, source)]
        if hasattr(array, "tocoo"):
            check_variables(max(array.shape), source.max_terms, "The matrix")
            array = _checked_sparse(array)
    (pairs, values), labels = read_matrix(array, source.max_terms)
    return Matrix(labels, pairs[values != 0], values[values != 0])


def _choose(arrays: dict[str, Any], source: Source) -> str:
    """A single number is a 1 x 1 matrix to MATLAB, but is more likely an offset."""
    square = {name: array for name, array in arrays.items() if array.shape in [(n, n) for n in array.shape]}
    larger = {name: array for name, array in square.items() if array.shape[0] > 1}
    candidates = arrays if source.instance is not None else larger or square or arrays
    name = choose_name(candidates, source.instance, "instance", [])
    if unused := [other for other in arrays if other != name]:
        source.notes.append(f"array {some([name])}; arrays not used: {some(unused)}")
    return name


def _checked_sparse(array: Any) -> Any:
    """SciPy trusts a matrix's indices when it converts it. Entries that are stored twice add up."""
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
        if (np.diff(array.indptr) < 0).any():  # It is not checked where the last pointer is 0.
            raise ValueError("the index pointers decrease")
    entries = array.tocoo()
    entries.sum_duplicates()
    return entries


def _npz_arrays(source: Source) -> dict[str, Any]:
    archive = source.archive()
    arrays = {name.removesuffix(".npy"): _npy(archive.read(name)) for name in archive.namelist()}
    if {"format", "shape", "data"} <= arrays.keys():
        return {"array": require("scipy.sparse", "scipy").load_npz(io.BytesIO(source.data))}
    return arrays


def _npy(data: bytes) -> Any:
    """The header is checked before anything is allocated."""
    stream = io.BytesIO(data)
    first = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, fortran, dtype = read_header(stream)
    if dtype.hasobject:
        raise NbaaError("it holds Python objects, which are never unpickled. Save arrays of numbers only.")
    body = stream.read()
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != len(body):
        raise NbaaError(
            f"the header declares the shape {shape}, and {len(body):,} bytes follow. Save it again."
        )
    return np.frombuffer(body, dtype).reshape(shape, order="F" if fortran else "C")
