"""NumPy's .npy and .npz files, and the sparse matrices that SciPy saves as .npz."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import quoted
from sketchcheck.io.binary import _arrays

_NUMERIC_KINDS = "biufc"


def read_npy(source: Source, reading: Reading) -> Array:
    """The array in a .npy file."""
    reading.allow_only("a .npy file")
    with source.seekable() as stream, _reporting_damage(".npy file"):
        matrix = _dense(stream, reading)
        if stream.read(1):
            raise InputError("more data follows the array; save one array to a file")
    return matrix


def read_npz(source: Source, reading: Reading) -> Matrix:
    """One array of an archive, or the sparse matrix that all of them make up."""
    reading.allow_only("a .npz file", "variable")
    with (
        source.seekable() as stream,
        _reporting_damage("archive"),
        zipfile.ZipFile(stream) as zipped,
    ):
        members = {m.filename[:-4]: m for m in zipped.infolist() if m.filename.endswith(".npy")}
        if not members:
            raise InputError(
                "it is a zip archive without NumPy arrays; unpack it, or save a workbook as CSV"
            )
        _limits.check_expansion(
            min(stream.seek(0, 2), sum(m.compress_size for m in members.values())),
            sum(m.file_size for m in members.values()),
        )

        def part(name: str) -> Array:
            if name not in members:
                raise InputError(f"the sparse matrix lacks its {name!r} array")
            with zipped.open(members[name]) as member:
                return _read_array(member)

        if {"format", "shape", "data"} <= members.keys():
            reading.allow_only("a sparse .npz file")
            return _sparse(part, "coords" in members, reading)
        shapes = {}
        for name, info in members.items():
            with zipped.open(info) as member:
                shape, dtype = _header(member)
            shapes[name] = shape if dtype.kind in _NUMERIC_KINDS else None
            if len(members) == 1:
                _refuse_pickle(dtype)
        with zipped.open(members[_arrays.choose(shapes, reading)]) as member:
            return _dense(member, reading)


@contextmanager
def _reporting_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each decompressor that zipfile learns has an error of its own
        raise InputError(f"the {kind} is corrupt or truncated ({error})") from error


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
    if dtype.kind not in _NUMERIC_KINDS:
        raise InputError(f"the array's type is {quoted(str(dtype))}, which is not numeric")
    rows, columns = _arrays.matrix_shape(shape)
    return _arrays.as_floating(_read_array(stream), reading).reshape(rows, columns)


def _sparse(part: Callable[[str], Array], has_coords: bool, reading: Reading) -> Matrix:
    """Not ``load_npz``, which believes whatever indices it finds."""
    layout = part("format").astype(str).item()
    data, stored_shape = part("data"), tuple(part("shape").tolist())
    if data.dtype.kind not in _NUMERIC_KINDS:
        raise InputError(f"the entries' type is {quoted(str(data.dtype))}, which is not numeric")
    _arrays.matrix_shape(stored_shape, data.size)
    data = _arrays.as_floating(data, reading)
    if layout == "coo":
        coords = tuple(part("coords")) if has_coords else (part("row"), part("col"))
        for indices, size, axis in zip(coords, stored_shape, ("row", "column"), strict=False):
            _arrays.check_indices(indices, size, axis)
        matrix = sparse.coo_array((data, coords), shape=stored_shape)
    elif layout in ("csr", "csc", "bsr"):
        rows, columns = (1, *stored_shape)[-2:]
        if layout == "bsr":
            (rows, spare_rows), (columns, spare_columns) = map(divmod, stored_shape, data.shape[1:])
            if spare_rows or spare_columns:
                raise InputError("the blocks do not divide the matrix's shape")
        major, minor, axis = (
            (columns, rows, "row") if layout == "csc" else (rows, columns, "column")
        )
        indices, pointers = part("indices"), part("indptr")
        _arrays.check_indices(indices, minor, axis)
        _arrays.check_pointers(pointers, major, len(indices))
        matrix = getattr(sparse, f"{layout}_array")((data, indices, pointers), shape=stored_shape)
    elif layout == "dia":
        offsets = part("offsets")
        if offsets.dtype.kind != "i" or (abs(offsets.astype(float)) > _limits.MAX_DIMENSION).any():
            raise InputError("the offsets of the diagonals are out of range")
        matrix = sparse.dia_array((data, offsets), shape=stored_shape)
    else:
        raise InputError(f"the sparse format {quoted(layout)} is unknown")
    matrix = sparse.csr_array(matrix.reshape(-1, 1) if matrix.ndim == 1 else matrix)
    matrix.sum_duplicates()
    return matrix
