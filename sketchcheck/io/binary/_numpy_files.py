"""NumPy's .npy and .npz files, and the sparse matrices that SciPy saves as .npz."""

import math
import zipfile
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import quoted
from sketchcheck.io.binary import _arrays
from sketchcheck.io.binary._sparse_parts import PARTS, are_sparse_parts, from_parts, shape_of_parts


def read_npy(source: Source, reading: Reading) -> Array:
    """The array in a .npy file."""
    reading.allow_only("a .npy file")
    with source.seekable() as stream, _arrays.reporting_damage(".npy file"):
        matrix = _dense(stream, reading)
        if stream.read(1):
            raise InputError("more data follows the array; save one array to a file")
    return matrix


def read_npz(source: Source, reading: Reading) -> Matrix:
    """One array of an archive, or a sparse matrix that several of them make up."""
    reading.allow_only("a .npz file", "variable")
    with (
        source.seekable() as stream,
        _arrays.reporting_damage("archive"),
        zipfile.ZipFile(stream) as zipped,
    ):
        members = {m.filename[:-4]: m for m in zipped.infolist() if m.filename.endswith(".npy")}
        members.pop("_is_array", None)  # SciPy's note of the class that it saved
        if not members:
            raise InputError(
                "it is a zip archive without NumPy arrays; unpack it, or save a workbook as CSV"
            )
        _limits.check_expansion(
            min(stream.seek(0, 2), sum(m.compress_size for m in members.values())),
            sum(m.file_size for m in members.values()),
        )

        def read(name: str) -> Array:
            with zipped.open(members[name]) as member:
                return _read_array(member)

        sparse_matrices = _sparse_matrices(list(members))
        wanted = reading.options.variable

        def reader(matrix: str) -> Callable[[str], Array]:
            return lambda part: read(sparse_matrices[matrix][part])

        shapes: dict[str, _arrays.Shape | None] = {
            name: shape_of_parts(parts, reader(name)) for name, parts in sparse_matrices.items()
        }
        owners = {full: name for name, parts in sparse_matrices.items() for full in parts.values()}
        for name, info in members.items():
            if name in owners and name != wanted:
                continue
            with zipped.open(info) as member:
                shape, dtype = _header(member)
            shapes[name] = shape if dtype.kind in _arrays.NUMERIC_KINDS else None
            if len(members) == 1:
                _refuse_pickle(dtype)
        name = _arrays.choose(shapes, reading)
        if name in sparse_matrices:
            return from_parts(sparse_matrices[name], reader(name), reading)
        if name in owners:
            reading.notices.append(
                f"{quoted(name)} is only one part of the sparse matrix {quoted(owners[name])}"
            )
        with zipped.open(members[name]) as member:
            return _dense(member, reading)


def _sparse_matrices(names: list[str]) -> dict[str, dict[str, str]]:
    """For each sparse matrix, the arrays that are its parts: "adj" has adj_data, adj_indices..."""
    matrices = {}
    present = set(names)
    for before, _, after in (name.rpartition("data") for name in names if "data" in name):
        parts = {part: before + part + after for part in PARTS if before + part + after in present}
        if are_sparse_parts(parts):
            name = (before + after).strip("_./-") or "sparse"
            matrices[f"{name} (sparse)" if name in present else name] = parts
    return matrices


def _header(stream: IO[bytes]) -> tuple[_arrays.Shape, np.dtype[Any]]:
    version = npy.read_magic(stream)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(stream)
    stream.seek(0)
    return shape, dtype


def _refuse_pickle(dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which are never loaded; save a numeric array, "
            "or a sparse one with scipy.sparse.save_npz"
        )


def _read_array(stream: IO[bytes]) -> Array:
    shape, dtype = _header(stream)
    _refuse_pickle(dtype)
    _limits.check_bytes(math.prod(shape) * dtype.itemsize)
    return npy.read_array(stream, allow_pickle=False)


def _dense(stream: IO[bytes], reading: Reading) -> Array:
    shape, dtype = _header(stream)
    _refuse_pickle(dtype)
    if dtype.kind not in _arrays.NUMERIC_KINDS:
        raise InputError(f"the array's type is {quoted(str(dtype))}, which is not numeric")
    rows, columns = _arrays.matrix_shape(shape)
    reading.stored_dtype = dtype
    return _arrays.as_floating(_read_array(stream), reading).reshape(rows, columns)
