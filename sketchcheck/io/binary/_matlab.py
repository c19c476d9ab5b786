"""MATLAB's .mat files, versions 4 to 7.

SciPy's compiled reader for versions 5 to 7 uses type codes and sizes from the file unchecked,
and a damaged file can crash the process. Numeric arrays are a small part of that format, so
they are read here. SciPy's reader for version 4 is plain Python, and safe.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.io
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io.binary import _arrays

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
# The types of data elements,
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
# and the classes and flags of arrays.
_STRUCT, _SPARSE, _SINGLE, _OPAQUE = 2, 5, 7, 17
_NUMERIC = range(5, 16)
_INTEGERS = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 8))
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200

_Element = tuple[int, memoryview]


def is_mat5(head: bytes) -> bool:
    """Whether these are the first bytes of a file of version 5, 6 or 7."""
    return head[_HEADER_BYTES - 4 : _HEADER_BYTES] in _BYTE_ORDERS


def read_mat5(source: Source, reading: Reading) -> Matrix:
    """One numeric variable; the fields of a struct count as variables named ``struct.field``."""
    reading.allow_only("a .mat file", "variable")
    with source.seekable() as stream:
        content = memoryview(stream.read())
    order = _BYTE_ORDERS[bytes(content[_HEADER_BYTES - 4 : _HEADER_BYTES])]
    try:
        variables = {
            name: variable
            for body in _top_level(content[_HEADER_BYTES:], order)
            for name, variable in _variables(body, order)
            if name  # MATLAB keeps its own workspace data in a nameless array
        }
        shapes = {n: v.shape if v.kind in _NUMERIC else None for n, v in variables.items()}
        return variables[_arrays.choose(shapes, reading)].matrix(reading)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError, struct.error, zlib.error) as error:
        raise InputError(f"the .mat file is corrupt or truncated ({error})") from error


def read_mat4(source: Source, reading: Reading) -> Matrix:
    """One numeric variable of a version 4 file."""
    reading.allow_only("a .mat file", "variable")
    with source.seekable() as stream, warnings.catch_warnings():
        # SciPy only warns of a byte order that it cannot read. Its other warnings are no damage.
        warnings.filterwarnings("error", category=UserWarning, module="scipy.io")
        try:
            # Other versions must not reach SciPy's compiled reader.
            if scipy.io.matlab.matfile_version(stream)[0] != 0:
                raise ValueError("its header is of no known version")
            listed = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(stream)}
            name = _arrays.choose(
                {name: None if kind == "char" else shape for name, (shape, kind) in listed.items()},
                reading,
            )
            shape, kind = listed[name]
            _arrays.matrix_shape(tuple(map(int, shape)), 0 if kind == "sparse" else None)
            matrix = scipy.io.loadmat(stream, variable_names=[name], spmatrix=False)[name]
        except InputError:
            raise
        except Exception as error:  # damage surfaces as nearly any type, or as a warning
            raise InputError(f"the .mat file is corrupt or truncated ({error})") from error
    return sparse.csr_array(matrix) if kind == "sparse" else _arrays.as_floating(matrix, reading)


@dataclass(frozen=True)
class _Variable:
    flags: int
    shape: _arrays.Shape
    parts: list[_Element]
    order: str

    @property
    def kind(self) -> int:
        return self.flags & 0xFF

    def matrix(self, reading: Reading) -> Matrix:
        if self.flags & _LOGICAL_FLAG:
            reading.stored_dtype = np.dtype(bool)
        elif self.kind in _INTEGERS and not self.flags & _COMPLEX_FLAG:
            reading.stored_dtype = np.dtype(_INTEGERS[self.kind])
        if self.kind != _SPARSE:
            shape = _arrays.matrix_shape(self.shape)
            return self._values(self.parts, reading).reshape(shape, order="F")
        indices, pointers = (_numbers(part, self.order) for part in self.parts[:2])
        entries = int(pointers[-1])
        rows, columns = _arrays.matrix_shape(self.shape, entries)
        indices, parts = indices[:entries], self.parts[2:]
        _arrays.check_indices(indices, rows, "row")
        _arrays.check_pointers(pointers, columns, len(indices))
        if self.flags & _LOGICAL_FLAG:
            # MATLAB labels these bytes as doubles; every stored one is true.
            values = np.ones(entries)
        else:
            values = self._values(parts, reading)[:entries]
        matrix = sparse.csc_array((values, indices, pointers), shape=(rows, columns)).tocsr()
        matrix.sum_duplicates()
        return matrix

    def _values(self, parts: list[_Element], reading: Reading) -> Array:
        # Whole numbers may be stored in a narrower type than their class.
        arrays = [_arrays.as_floating(_numbers(part, self.order), reading) for part in parts]
        if len(arrays) != 1 + bool(self.flags & _COMPLEX_FLAG):
            raise ValueError("an array's parts do not match its flags")
        single = self.kind == _SINGLE
        if len(arrays) == 1:
            return arrays[0].astype("f4" if single else "f8", copy=False)
        return np.stack(arrays, axis=1, dtype="f4" if single else "f8").view(
            "c8" if single else "c16"
        )[:, 0]


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    start = 0
    while start < len(data):
        code, size = struct.unpack_from(f"{order}II", data, start)
        if code >> 16:  # up to four bytes share eight with their tag
            yield code & 0xFFFF, data[start + 4 : start + 8][: code >> 16]
            start += 8
            continue
        start += 8
        if start + size > len(data):
            raise ValueError(f"{size} bytes announced, {len(data) - start} found")
        yield code, data[start : start + size]
        start += size if code == _COMPRESSED else size + -size % 8


def _top_level(data: memoryview, order: str) -> Iterator[memoryview]:
    expanded = 0
    for code, body in _elements(data, order):
        if code == _COMPRESSED:
            inflater = zlib.decompressobj()
            inflated = inflater.decompress(body, _limits.expansion_limit(len(data)) - expanded + 1)
            expanded += len(inflated)
            _limits.check_expansion(len(data), expanded)
            if not inflater.eof:
                raise ValueError("a compressed variable ends early")
            [(code, body)] = _elements(memoryview(inflated), order)
        if code != _MATRIX:
            raise ValueError(f"an element of type {code} stands where a variable should")
        yield body


def _variables(
    body: memoryview, order: str, field: str | None = None
) -> Iterator[tuple[str, _Variable]]:
    if not body:
        return
    first, *rest = _elements(body, order)
    flags = int(_numbers(first, order)[0])
    shape = () if flags & 0xFF == _OPAQUE else tuple(map(int, _numbers(rest.pop(0), order)))
    name = field or _name(rest[0][1])
    variable = _Variable(flags, shape, rest[1:], order)
    if variable.kind != _STRUCT or math.prod(shape) != 1:
        yield name, variable
        return
    width, (_, names), *members = variable.parts
    step = int(_numbers(width, order)[0])
    for start, (_, member) in zip(range(0, len(names), step), members, strict=True):
        yield from _variables(member, order, f"{name}.{_name(names[start : start + step])}")


def _numbers(element: _Element, order: str) -> Array:
    code, data = element
    if code not in _DTYPES:
        raise ValueError(f"the data type {code} is not numeric")
    return np.frombuffer(data, order + _DTYPES[code])


def _name(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode(errors="replace")
