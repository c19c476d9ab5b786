"""A few small numbers that stand for a matrix, so that a search can draw, vary and shrink them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.strategies import _dtypes
from sketchcheck.strategies._families import FAMILIES
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._steps import Step, run_steps, step
from sketchcheck.strategies._structures import HERMITIAN, STRUCTURES

REAL_DTYPES = ("float64", "float32", "int64", "int32", "int16", "int8", "uint8", "bool")
DTYPES = (*REAL_DTYPES, "complex128", "complex64")
SIGNS = ("both", "positive", "negative")
_LARGEST_SMALL_INTEGER = 9


@dataclass(frozen=True)
class Recipe:
    family: str
    n: int
    d: int
    rank: int = 1
    level: int = 2
    seed: int = 0
    dtype: str = "float64"
    layout: str = "c"
    scale: int = 0  # a power of two, of which single precision takes a sixth
    structure: str = "general"
    signs: str = "both"

    def build(self) -> Matrix:
        return run_steps(self.steps(), self.seed)

    def steps(self) -> Iterator[Step]:
        rank = max(1, min(self.rank, self.n, self.d))
        yield step(FAMILIES[self.family], n=self.n, d=self.d, rank=rank, level=self.level)
        if self.structure != "general":
            yield step(STRUCTURES[self.structure])
        if self.signs != "both":
            yield step(with_one_sign, sign=1 if self.signs == "positive" else -1)
        yield from self._storing()
        if self.layout != "c":
            yield step(arrange, layout=self.layout)

    def _storing(self) -> Iterator[Step]:
        dtype = np.dtype(self.dtype)
        if dtype.kind == "b":
            yield step(_dtypes.as_booleans)
        elif dtype.kind in "iu":
            largest = _dtypes.largest_integer(self.dtype)
            largest = _LARGEST_SMALL_INTEGER if self.scale < 0 else largest
            is_gram = self.structure == "semidefinite" and self.signs == "both"
            convert = _dtypes.as_integer_gram if is_gram else _dtypes.as_integers
            yield step(convert, dtype=self.dtype, largest=largest)
        else:
            if dtype.kind == "c":
                is_hermitian = self.structure in (*HERMITIAN, "diagonal") and self.n == self.d
                yield step(_dtypes.with_hermitian_phases if is_hermitian else _dtypes.with_phases)
            exponent = self.scale if dtype.char in "dD" else round(self.scale / 6)
            if exponent or dtype.char in "fF":
                yield step(scaled, exponent=exponent, dtype=self.dtype)


def with_one_sign(A: Array, sign: int) -> Array:
    return sign * abs(A)


def scaled(A: Array, exponent: int, dtype: str) -> Array:
    return np.asarray(A * 2.0**exponent, dtype)
