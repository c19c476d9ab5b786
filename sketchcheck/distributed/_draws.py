"""Sketches as the four words that name them, and how large the protocols make them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches._operator import Sketch
from sketchcheck.sketches._sparse_sign import SparseSign


class SparseDraw(NamedTuple):
    """An m × n SparseSign. One that would not shorten its input is left out."""

    m: int
    n: int
    zeta: int
    seed: int

    def sketch(self) -> Sketch:
        if self.m == self.n:
            return _Identity((self.n, self.n))
        return SparseSign(self.m, self.n, zeta=self.zeta, rng=self.seed)


class GaussianDraw(NamedTuple):
    """An m × n Gaussian sketch, with a SparseSign of ``inner`` rows in front to make it fast.

    Signs alone would not do: a few rows of them are often singular, and the basis of SA would
    then be completed by rounding errors, which depend on how A is split.
    """

    m: int
    inner: int
    n: int
    seed: int

    def sketch(self) -> Sketch:
        front = SparseDraw(self.inner, self.n, min(8, self.inner), self.seed).sketch()
        if self.m == self.n:
            return front
        composed: Sketch = Gaussian(self.m, self.inner, rng=self.seed) @ front
        return composed


Draw = SparseDraw | GaussianDraw


def row_space(k: int, eps: float, delta: float, shape: tuple[int, int], seed: int) -> GaussianDraw:
    """O(k/ε) rows, whose products with A span a rank-k answer. The size is empirical."""
    m = math.ceil(min(_row_space_size(k, eps, delta), *shape))
    return GaussianDraw(m, min(8 * m, shape[0]), shape[0], seed)


def embedding(k: int, eps: float, delta: float, n: int, seed: int) -> SparseDraw:
    """O(k/ε²) rows, which rank A's leading directions to within ε. The size is empirical."""
    log = -math.log(delta)
    ranking = (k / 4 + log + log * log / 8) / eps / eps
    t = math.ceil(min(2 * _row_space_size(k, eps, delta) + ranking, n))
    # With fewer entries in a column, one collision of two heavy rows would cost more than ε.
    return SparseDraw(t, n, math.ceil(min(max(8, 0.5 / eps), t)), seed)


def _row_space_size(k: int, eps: float, delta: float) -> float:
    return k + 2 + (k - 1.5 * math.log(delta)) / eps


@dataclass(frozen=True)
class _Identity(Sketch):
    shape: tuple[int, int]

    def _apply(self, A: Operand, start: int) -> Array:
        out = np.zeros((self.shape[0], A.shape[1]), A.dtype)
        out[start : start + A.shape[0]] = A.toarray() if isinstance(A, Sparse) else A
        return out

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        return Y[start:stop].copy()
