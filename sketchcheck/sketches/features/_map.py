"""What the feature maps share: checking the points, and taking them a block at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from numbers import Real

import numpy as np

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._operands import (
    Operand,
    as_operand,
    check_finite,
    check_indices,
    is_finite,
)
from sketchcheck.kernels._sparse import Sparse


class FeatureMap(ABC):
    """A map from points of dimension ``d`` to ``m`` features, both as rows."""

    m: int
    d: int

    @abstractmethod
    def _fill(self, X: Operand, out: Array) -> None:
        """Write the features of real, finite points, which are dense or CSR."""

    def transform(self, X: Matrix) -> Array:
        """The n × m features of the rows of X, dense or sparse; a vector is one point.

        They are float32 if X is, and otherwise float64.
        """
        points, vector = as_operand("X", X)
        check_indices("X", points)
        points = points.T if vector else points
        if points.shape[1] != self.d:
            raise InputError(f"the points of X have {points.shape[1]} coordinates, not {self.d}")
        if points.dtype.kind == "c":
            raise InputError("X must be real; give real and imaginary parts as separate columns")
        largest = check_finite("X", points)
        out = np.empty((points.shape[0], self.m), points.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            self._fill(points.tocsr() if isinstance(points, Sparse) else points, out)
        if not is_finite(out):
            raise InputError(f"{self} overflows {out.dtype} on entries as large as {largest:g}")
        return out[0] if vector else out

    __call__ = transform


def blocks(X: Operand, out: Array, rows: int) -> Iterator[tuple[Operand, Array]]:
    """Contiguous blocks of X's rows, each with its part of ``out``."""
    for start in range(0, len(out), rows):
        part = out[start : start + rows]
        if isinstance(X, Sparse):
            yield X.row_block(start, start + rows), part
        else:
            yield np.ascontiguousarray(X[start : start + rows]), part


def coefficient(name: str, value: object, *, allow_zero: bool = False) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < math.inf or (allow_zero and number == 0):
            return number
    wanted = "of at least 0" if allow_zero else "above 0"
    raise InputError(f"{name} must be a finite number {wanted}, not {value!r}")


def checked_sizes(m: object, d: object) -> dict[str, int]:
    sizes = {"m": integer("m", m), "d": integer("d", d)}
    for name, bits in (("m", 31), ("d", 60)):
        if sizes[name] >= 2**bits:
            raise InputError(f"{name} must be less than 2**{bits}, not {sizes[name]}")
    return sizes
