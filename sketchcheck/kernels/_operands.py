"""Turning what a caller passes into something a kernel can trust."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from sketchcheck._checks import InputError
from sketchcheck._containers import unwrap
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._jit import kernel
from sketchcheck.kernels._products import flat
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.kernels._thresholds import Threshold

# Two-dimensional, of a dtype that LAPACK knows, and if dense contiguous in either order.
type Operand = Array | Sparse

_NATIVE = frozenset(map(np.dtype, "fdFD"))
_INDICES = frozenset(map(np.dtype, (np.int32, np.int64)))
_UNSIGNED: dict[int, np.dtype[Any]] = {4: np.dtype(np.uint32), 8: np.dtype(np.uint64)}
_LONG_SCAN = Threshold(1 << 16, miniature=512)


def working_dtype(name: str, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The dtype to compute in: integers and booleans become float64, and float16 float32."""
    if dtype in _NATIVE:
        return dtype
    if dtype.kind in "biu":
        return np.dtype(np.float64)
    if dtype.kind in "fc" and (promoted := np.promote_types(dtype, np.float32)) in _NATIVE:
        return promoted
    raise InputError(f"{name} must hold numbers of at most double precision, not dtype {dtype}")


def as_operand(name: str, A: Matrix) -> tuple[Operand, bool]:
    """``A`` as a matrix, and whether it was a vector. Values and indices are not yet checked."""
    if type(A) is not np.ndarray or A.dtype.kind == "O":
        given, A = type(A).__name__, unwrap(name, A)
        if scipy.sparse.issparse(A):
            return _as_sparse(name, A), A.ndim == 1
        if A.ndim == 0 and A.dtype.kind in "OSU":  # A path or a LinearOperator, say.
            raise InputError(f"{name} must hold numbers, dense or sparse, but has type {given}")
    if A.dtype not in _NATIVE or not (A.flags.forc and A.flags.aligned):
        A = A.astype(working_dtype(name, A.dtype))
    if A.ndim not in (1, 2):
        raise InputError(f"{name} must be a vector or a matrix, not of shape {A.shape}")
    return (A[:, None], True) if A.ndim == 1 else (A, False)


def _as_sparse(name: str, A: Matrix) -> Sparse:
    dtype = working_dtype(name, A.dtype)
    if A.ndim > 2:
        raise InputError(f"{name} must be a vector or a matrix, not of shape {A.shape}")
    if A.format == "bsr":  # SciPy's conversion trusts the indices.
        blocks = (A.shape[0] // A.blocksize[0], A.shape[1] // A.blocksize[1])
        check_indices(name, _view(name, "csr", np.empty(len(A.data)), A.indptr, A.indices, blocks))
    if A.format not in ("csr", "csc", "coo"):
        try:
            A = A.tocoo()
        except ValueError as error:
            raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    data = np.ascontiguousarray(A.data, dtype)
    if A.ndim == 1:
        rows = A.coords[0] if A.format == "coo" else A.indices
        return _view(name, "coo", data, rows, np.zeros_like(rows), (A.shape[0], 1))
    if A.format == "csr":
        return _view(name, "csr", data, A.indptr, A.indices, A.shape)
    if A.format == "csc":
        return _view(name, "csr", data, A.indptr, A.indices, A.shape[::-1]).T
    return _view(name, "coo", data, A.coords[0], A.coords[1], A.shape)


def _view(
    name: str, format: str, data: Array, rows: Array, columns: Array, shape: tuple[int, int]
) -> Sparse:
    """Check all that takes constant time."""
    if rows.dtype != columns.dtype or rows.dtype not in _INDICES or max(shape) >= 2**31:
        if rows.dtype.kind not in "iu" or columns.dtype.kind not in "iu":
            raise InputError(f"{name} has indices of dtype {rows.dtype} and {columns.dtype}")
        rows, columns = rows.astype(np.int64, copy=False), columns.astype(np.int64, copy=False)
    if data.ndim != 1 or columns.shape != data.shape:
        raise InputError(f"{name} has {data.size} values but {columns.size} indices")
    if format == "coo":
        if rows.shape != data.shape:
            raise InputError(f"{name} has {data.size} values but {rows.size} row indices")
    elif rows.shape != (shape[0] + 1,):
        raise InputError(f"{name}.indptr has {rows.size} entries, not {shape[0] + 1}")
    elif rows[0] != 0 or not 0 <= rows[-1] <= data.size:
        raise InputError(f"{name}.indptr runs from {rows[0]} to {rows[-1]}, not 0 to {data.size}")
    elif rows[-1] < data.size:
        data, columns = data[: rows[-1]], columns[: rows[-1]]
    return Sparse(format, data, np.ascontiguousarray(rows), np.ascontiguousarray(columns), shape)


def check_indices(name: str, A: Operand) -> None:
    """Refuse a sparse matrix that points outside itself."""
    if not isinstance(A, Sparse):
        return
    for axis, pointer, indices, size in (
        ("row", "csr", A.rows, A.shape[0]),
        ("column", "csc", A.columns, A.shape[1]),
    ):
        if A.format == pointer:
            if (falls := indices[1:] < indices[:-1]).any():
                i = falls.argmax()
                raise InputError(
                    f"{name}.indptr falls from {indices[i]} to {indices[i + 1]} at {axis} {i}"
                )
        elif indices.size and _largest_word(indices, 256**indices.itemsize - 1) >= size:
            index = indices[((indices < 0) | (indices >= size)).argmax()]
            raise InputError(f"{name} has the {axis} index {index}, but {size} {axis}s")


def magnitude(A: Operand) -> float:
    """The largest absolute value of a real or imaginary part; not finite if any is not."""
    values = A.data if isinstance(A, Sparse) else A
    if values.dtype.kind == "c":
        values = values.ravel("K").view(values.real.dtype)
    # Without their signs, floats are ordered like their bits, with infinity and NaN on top.
    bits = _largest_word(values, 256**values.itemsize // 2 - 1)
    return float(_UNSIGNED[values.itemsize].type(bits).view(values.dtype))


def is_finite(A: Array) -> bool:
    """A quicker ``np.isfinite(A).all()``."""
    if A.dtype == np.float64:
        return _largest_word(A, 2**63 - 1) < 0x7FF << 52
    return math.isfinite(magnitude(A))


def check_finite(name: str, A: Operand) -> float:
    """Refuse NaN and infinity, and return the ``magnitude`` of A."""
    largest = magnitude(A)
    if math.isfinite(largest):
        return largest
    if isinstance(A, Sparse):
        entry = np.isfinite(A.data).argmin()
        value, (i, j) = A.data[entry], (axis[entry] for axis in A.coordinates())
    else:
        i, j = np.unravel_index(np.isfinite(A).argmin(), A.shape)
        value = A[i, j]
    raise InputError(f"{name} must be finite, but holds {value} in row {i}, column {j}")


def times_power_of_two(A: Any, exponent: int | Array) -> Any:
    """A·2^exponent, which is exact short of underflow. Overflow gives infinity, quietly."""
    if isinstance(exponent, int) and exponent == 0:
        return A
    if isinstance(A, Sparse):
        return A.with_data(times_power_of_two(A.data, exponent))
    with np.errstate(over="ignore", under="ignore"):
        if A.dtype.kind != "c":
            return np.ldexp(A, exponent)
        out = np.empty_like(A)
        out.real, out.imag = np.ldexp(A.real, exponent), np.ldexp(A.imag, exponent)
        return out


def _largest_word(array: Array, mask: int) -> int:
    unsigned = _UNSIGNED[array.itemsize]
    words, bits = flat(array).view(unsigned), unsigned.type(mask)
    if words.size < _LONG_SCAN():
        return int(_masked_maximum(words, bits))
    shares = split(lambda low, high: _masked_maximum(words[low:high], bits), words.size, words.size)
    return int(max(shares))


@kernel
def _masked_maximum(words: Array, mask: Any) -> Any:
    largest = words.dtype.type(0)
    for i in range(words.size):
        largest = max(largest, words.dtype.type(words[i] & mask))
    return largest
