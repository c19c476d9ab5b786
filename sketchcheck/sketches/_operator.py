"""What every sketch can do, given only how to apply a range of its columns."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike

from sketchcheck._checks import InputError, integer
from sketchcheck._containers import pandas_left_factor
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._matrix_free import CheckedOperator, is_matrix_free
from sketchcheck.kernels._operands import (
    Operand,
    as_operand,
    check_finite,
    check_indices,
    is_finite,
    times_power_of_two,
)
from sketchcheck.kernels._random import PRIME
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._accumulator import Accumulator
from sketchcheck.sketches._lazy import apply_lazily, is_dask_array

_MOST_ROWS = 2**31 - 1
_OPERATOR_BLOCK_ENTRIES = 1 << 23


def checked_shape(m: object, n: object) -> tuple[int, int]:
    shape = integer("m", m), integer("n", n)
    if shape[0] > _MOST_ROWS:
        raise InputError(f"m must be less than 2**31, not {m!r}")
    if shape[1] > PRIME:
        raise InputError(f"n must be less than 2**61, not {n!r}")
    return shape


class Sketch(ABC):
    """A real m × n matrix S that is applied without being stored.

    ``S @ A`` and ``A @ S.T`` take a vector, a dense matrix or any SciPy sparse one and give an
    ndarray; a Dask array gives a Dask array. ``S @ A`` also takes a ``LinearOperator``, and
    ``S @ T`` composes two sketches. SciPy accepts a sketch wherever it accepts an operator.
    """

    shape: tuple[int, int]
    dtype: ClassVar[np.dtype[Any]] = np.dtype(np.float64)
    ndim: ClassVar[int] = 2

    # Makes ``array @ S`` defer to us.
    __array_ufunc__: ClassVar[None] = None

    # Whether ``_apply`` checks sparse indices in its own pass.
    _checks_indices: ClassVar[bool] = False

    @abstractmethod
    def _apply(self, A: Operand, start: int) -> Array:
        """S[:, start : start + len(A)] @ A for a real A, in A's dtype."""

    @abstractmethod
    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        """S[:, start:stop].T @ Y for a real Y, in Y's dtype."""

    def _check(self, A: Operand) -> None:
        """Check what ``_apply`` would miss. NaN and infinity normally show in its result."""
        if not self._checks_indices:
            check_indices("A", A)

    def _times(self, A: Operand) -> Array:
        """S @ A for an operand that has been checked."""
        if A.dtype.kind != "c":
            return self._apply(A, 0)
        if not isinstance(A, Sparse) and A.flags.c_contiguous:
            return np.ascontiguousarray(self._apply(A.view(A.real.dtype), 0)).view(A.dtype)
        out = np.empty((self.shape[0], A.shape[1]), A.dtype)
        for part in (np.real, np.imag):
            real = A.with_data(part(A.data)) if isinstance(A, Sparse) else part(A).copy("F")
            part(out)[...] = self._apply(real, 0)
        return out

    def __matmul__(self, A: Matrix) -> Any:
        if type(A) is not np.ndarray:
            if isinstance(A, Sketch):
                return _Product(self, A)
            if is_dask_array(A):
                return apply_lazily(self, A)
            if is_matrix_free(A):
                return self._times_operator(CheckedOperator("A", A))
        operand, vector = as_operand("A", A)
        if operand.shape[0] != self.shape[1]:
            shape = operand.shape[:1] if vector else operand.shape
            raise InputError(f"a sketch of shape {self.shape} cannot multiply A of shape {shape}")
        out = self._checked_times(operand)
        return out[:, 0] if vector else out

    def _times_operator(self, A: CheckedOperator) -> Array:
        """From A's columns, a block at a time, which takes d products and no adjoint."""
        n, d = A.shape
        if n != self.shape[1]:
            raise InputError(f"a sketch of shape {self.shape} cannot multiply A of shape {A.shape}")
        step = max(1, _OPERATOR_BLOCK_ENTRIES // max(n, d))
        units = (np.eye(d, min(step, d - first), -first) for first in range(0, d, step))
        return np.hstack([self._checked_times(A.times(block)) for block in units])

    def _checked_times(self, A: Operand) -> Array:
        self._check(A)
        out = self._times(A)
        return out if is_finite(out) else self._times_near_overflow(A)

    def _times_near_overflow(self, A: Operand) -> Array:
        """A partial sum may overflow where the whole does not."""
        largest = check_finite("A", A)
        room = min(math.frexp(largest)[1], 64)
        out: Array = times_power_of_two(self._times(times_power_of_two(A, -room)), room)
        if not is_finite(out):
            raise InputError(f"S @ A overflows {A.dtype}: A has entries as large as {largest:g}")
        return out

    def __rmatmul__(self, A: Matrix) -> Any:
        if is_dask_array(A):
            return apply_lazily(self.T, A.T).T
        operand, vector = as_operand("A", A)
        shape = operand.shape[:1] if vector else operand.shape
        if shape[-1] != self.shape[0]:
            raise InputError(f"A of shape {shape} cannot multiply a sketch of shape {self.shape}")
        if vector:
            return self.T._checked_times(operand)[:, 0]
        try:
            return self.T._checked_times(operand.T).T
        except InputError as error:
            fault = error
        # Name the fault by its place in A, not in the transpose.
        check_indices("A", operand)
        check_finite("A", operand)
        raise fault

    @property
    def __array__(self) -> Callable[..., Array]:
        """The explicit matrix, for pandas alone, whose ``@`` never defers to its right side.

        SciPy's defers only to what is no array, so to everyone else a sketch must not be one.
        """
        left = pandas_left_factor(sys._getframe(1))
        if left is None:
            raise AttributeError("a sketch is not an array; call its toarray()")
        precision = self.__rmatmul__(left).real.dtype  # This refuses what pandas would not.
        return lambda dtype=None, copy=None: self.toarray().astype(precision, copy=False)

    @property
    def T(self) -> Sketch:
        """The transpose."""
        return _Transpose(self)

    def columns(self, start: int, stop: int) -> Sketch:
        """``S[:, start:stop]``: the products with the row blocks of A add up to ``S @ A``."""
        start, stop = integer("start", start, least=0), integer("stop", stop, least=0)
        if not start <= stop <= self.shape[1]:
            raise InputError(f"columns {start} to {stop} are not in a sketch of shape {self.shape}")
        return _Columns(self, start, stop)

    def toarray(self) -> Array:
        """The explicit float64 matrix."""
        n = self.shape[1]
        diagonal = np.arange(n)
        return self._apply(Sparse("coo", np.ones(n), diagonal, diagonal, (n, n)), 0)

    def accumulator(self, d: int, dtype: DTypeLike = np.float64) -> Accumulator:
        """Start ``S @ A`` for an n × d matrix A that arrives in pieces."""
        return Accumulator(self, d, dtype)

    def matvec(self, x: Matrix) -> Any:
        """``S @ x``, under SciPy's name."""
        return self @ x

    def rmatvec(self, y: Matrix) -> Any:
        """``S.T @ y``, under SciPy's name."""
        return self.T @ y

    matmat = matvec
    rmatmat = rmatvec


@dataclass(frozen=True)
class _Columns(Sketch):
    whole: Sketch
    start: int
    stop: int

    def __post_init__(self) -> None:
        vars(self)["shape"] = (self.whole.shape[0], self.stop - self.start)

    def _check(self, A: Operand) -> None:
        self.whole._check(A)

    def _apply(self, A: Operand, start: int) -> Array:
        return self.whole._apply(A, self.start + start)

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        return self.whole._apply_transposed(Y, self.start + start, self.start + stop)


@dataclass(frozen=True)
class _Transpose(Sketch):
    original: Sketch

    def __post_init__(self) -> None:
        vars(self)["shape"] = self.original.shape[::-1]

    @property
    def T(self) -> Sketch:
        return self.original

    def toarray(self) -> Array:
        return self.original.toarray().T

    def _check(self, A: Operand) -> None:
        check_indices("A", A)
        check_finite("A", A)  # An empty row of the original would hide a NaN.

    def _apply(self, A: Operand, start: int) -> Array:
        Y = np.zeros((self.shape[1], A.shape[1]), A.dtype)
        Y[start : start + A.shape[0]] = A.toarray() if isinstance(A, Sparse) else A
        with np.errstate(over="ignore", invalid="ignore"):
            return self.original._apply_transposed(Y, 0, self.shape[0])

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        return self.original._apply(np.ascontiguousarray(Y), 0)[start:stop]


@dataclass(frozen=True)
class _Product(Sketch):
    outer: Sketch
    inner: Sketch

    def __post_init__(self) -> None:
        if self.outer.shape[1] != self.inner.shape[0]:
            shapes = f"{self.outer.shape} and {self.inner.shape}"
            raise InputError(f"sketches of shapes {shapes} cannot be composed")
        vars(self)["shape"] = (self.outer.shape[0], self.inner.shape[1])

    @property
    def T(self) -> Sketch:
        return _Product(self.inner.T, self.outer.T)

    def _check(self, A: Operand) -> None:
        check_indices("A", A)
        check_finite("A", A)  # The outer sketch may skip rows.

    def _apply(self, A: Operand, start: int) -> Array:
        middle = self.inner._apply(A, start)
        return self.outer._apply(middle if middle.flags.forc else middle.copy(), 0)

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        middle = self.outer._apply_transposed(Y, 0, self.outer.shape[1])
        return self.inner._apply_transposed(middle, start, stop)
