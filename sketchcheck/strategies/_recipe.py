"""A few small numbers that stand for a matrix, so that Hypothesis can draw and shrink them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.strategies._families import FAMILIES, Draft
from sketchcheck.strategies._layouts import arrange

REAL_DTYPES = ("float64", "float32", "int64", "int32", "int16", "int8", "uint8", "bool")
DTYPES = (*REAL_DTYPES, "complex128", "complex64")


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
    scale: int = 0  # a power of 2⁶⁰ in double precision and of 2¹⁰ in single

    def build(self) -> Matrix:
        [A] = self.in_dtypes([self.dtype])
        return A if self.layout == "c" else arrange(A, self.layout)

    def in_dtypes(self, dtypes: Iterable[str]) -> Iterator[Array]:
        """Its values in C order, drawn once for all these dtypes. They may share memory."""
        rng = np.random.default_rng(self.seed)
        rank = min(self.rank, self.n, self.d)
        real = FAMILIES[self.family](Draft(self.n, self.d, rank, self.level, rng))
        turned = real
        for dtype in map(np.dtype, dtypes):
            if dtype.kind == "c" and turned is real:
                # Phases make the singular vectors complex, and keep the spectrum and the scores.
                turned = _phases(rng, self.n)[:, None] * real * _phases(rng, self.d)
            A = turned if dtype.kind == "c" else real
            if dtype.kind not in "fc":
                A = _as_integers(real, dtype)
            elif self.scale:
                A = A * 2.0 ** (self.scale * (60 if np.finfo(dtype).bits == 64 else 10))
            yield np.ascontiguousarray(A, dtype)


def _phases(rng: np.random.Generator, count: int) -> Array:
    return np.asarray(np.exp(2j * np.pi * rng.random(count)))


def _as_integers(A: Array, dtype: np.dtype[np.generic]) -> Array:
    """Fill the dtype's range, so that arithmetic in it overflows. int64 is left room for sums."""
    if dtype.kind == "b":
        return A > 0
    if dtype.kind == "u":
        A = abs(A)
    stretch = min(np.iinfo(dtype.char).max, 2**31 - 1) / (abs(A).max() or 1)
    stays_exact = stretch >= 1 and np.array_equal(A, A.round())
    return np.asarray(np.round(A * (np.floor(stretch) if stays_exact else stretch)))
