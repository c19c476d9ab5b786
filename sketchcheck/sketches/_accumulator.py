"""Sketching a matrix that arrives in pieces."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from sketchcheck._checks import InputError, integer
from sketchcheck._containers import unwrap_dense
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._operands import (
    Operand,
    as_operand,
    check_finite,
    check_indices,
    is_finite,
    working_dtype,
)
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._sliceable import Sliceable


class Accumulator:
    """``S @ A`` for an n × d matrix A that starts at zero and is added to, in any order.

    Only the m × d result is kept. A rejected piece leaves it as it was. Made by
    ``S.accumulator(d)``.
    """

    def __init__(self, S: Sliceable, d: int, dtype: DTypeLike) -> None:
        try:
            requested = np.dtype(dtype)
        except TypeError:
            raise InputError(f"dtype must be a NumPy dtype, not {dtype!r}") from None
        self._sketch = S
        self._total = np.zeros((S.shape[0], integer("d", d)), working_dtype("A", requested))

    def add_rows(self, start: int, block: Matrix) -> None:
        """``A[start : start + len(block)] += block``, dense or sparse. A vector is one row."""
        start = integer("start", start, least=0)
        piece, vector = as_operand("block", block)
        piece = piece.T if vector else piece
        shape = (self._sketch.shape[1], self._total.shape[1])
        if piece.shape[1] != shape[1] or start + piece.shape[0] > shape[0]:
            raise InputError(
                f"a block of shape {piece.shape} at row {start} does not fit A of shape {shape}"
            )
        check_indices("block", piece)
        check_finite("block", piece)
        self._add(self._sketch.columns(start, start + piece.shape[0]), piece, slice(None))

    def update(self, i: ArrayLike, j: ArrayLike, change: ArrayLike) -> None:
        """``A[i, j] += change``, for scalars or arrays that broadcast. Repeats add up."""
        arrays = unwrap_dense("i", i), unwrap_dense("j", j), unwrap_dense("change", change)
        try:
            rows, columns, values = (array.flatten() for array in np.broadcast_arrays(*arrays))
        except ValueError:
            shapes = ", ".join(str(array.shape) for array in arrays)
            raise InputError(f"i, j and change have the mismatched shapes {shapes}") from None
        if values.size == 0:
            return
        n, d = self._sketch.shape[1], self._total.shape[1]
        rows, columns = _indices("i", rows, n), _indices("j", columns, d)
        values = values.astype(working_dtype("change", values.dtype))
        check_finite("change", Sparse("coo", values, rows, columns, (n, d)))
        touched, columns = np.unique(columns, return_inverse=True)
        self._add(self._sketch, Sparse("coo", values, rows, columns, (n, len(touched))), touched)

    def result(self) -> Array:
        """A copy of ``S @ A`` so far."""
        return self._total.copy()

    def _add(self, S: Sliceable, piece: Operand, columns: Array | slice) -> None:
        dtype = self._total.dtype
        if piece.dtype.kind == "c" and dtype.kind != "c":
            raise InputError(f"an accumulator of dtype {dtype} cannot take {piece.dtype} values")
        if not np.can_cast(self._total.real.dtype, piece.dtype):
            piece = piece.astype(np.promote_types(piece.dtype, np.float64))
        with np.errstate(over="ignore", invalid="ignore"):
            total = (self._total[:, columns] + S._times(piece)).astype(dtype, copy=False)
        if not is_finite(total):
            raise InputError(f"adding these values would overflow the accumulator's {dtype}")
        self._total[:, columns] = total


def _indices(name: str, indices: Array, size: int) -> Array:
    if indices.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not dtype {indices.dtype}")
    if (outside := (indices < 0) | (indices >= size)).any():
        raise InputError(f"{name} must be from 0 to {size - 1}, not {indices[outside.argmax()]}")
    return indices.astype(np.int64)
