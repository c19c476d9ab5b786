"""TensorSketch."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.fft

from sketchcheck._checks import integer
from sketchcheck._types import Array, Rng
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._quadratic import sketch_squares
from sketchcheck.kernels._random import hash_columns, seed_from, spawn
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._countsketch import CountSketch
from sketchcheck.sketches.features._map import FeatureMap, blocks, checked_sizes, coefficient

# A block's transforms stay in cache.
_BLOCK_ENTRIES = Threshold(1 << 17, miniature=64)

# At degree 2, adding up this many terms for each feature costs less than three transforms, once
# there are enough points to repay sorting the terms.
_MOST_TERMS, _LEAST_POINTS = 40, Threshold(1024, miniature=2)


@dataclass(frozen=True, init=False)
class TensorSketch(FeatureMap):
    """Random features Z of points X, for which ZZᵀ estimates (gamma⟨x, y⟩ + coef0)^degree.

    ``T(X)``, or ``T.transform(X)``, takes O(degree·(nnz(X) + n·m·log m)) time.

    Parameters
    ----------
    m, d : int
        The number of features, and the dimension of the points.
    degree, gamma, coef0 : int, float, float
        As in scikit-learn's ``PolynomialCountSketch``.
    rng : int, Generator or None
        As in SciPy. An integer names the same hashes in every release.

    Notes
    -----
    The features are the circular convolution of q = ``degree`` independent CountSketches of x,
    which is a CountSketch of x ⊗ … ⊗ x (Pagh; Pham and Pagh). ⟨z(x), z(y)⟩ has the kernel's value
    K(x, y) as its mean, and a variance of at most (3^q − 1)·K(x, x)·K(y, y)/m.

    Examples
    --------
    >>> import numpy as np
    >>> TensorSketch(64, 3, degree=2, rng=0)(np.ones((10, 3))).shape
    (10, 64)
    """

    m: int
    d: int
    degree: int
    gamma: float
    coef0: float
    seed: int

    def __init__(
        self,
        m: int,
        d: int,
        *,
        degree: int = 2,
        gamma: float = 1.0,
        coef0: float = 0.0,
        rng: Rng = None,
    ) -> None:
        vars(self).update(
            checked_sizes(m, d),
            degree=integer("degree", degree),
            gamma=coefficient("gamma", gamma),
            coef0=coefficient("coef0", coef0, allow_zero=True),
            seed=seed_from(rng),
        )

    def _fill(self, X: Operand, out: Array) -> None:
        factors = [CountSketch(self.m, self.d, rng=seed) for seed in spawn(self.seed, self.degree)]
        few_terms = (self.d + 1) ** 2 <= _MOST_TERMS * self.m
        if self.degree == 2 and few_terms and len(out) >= _LEAST_POINTS():
            fill = self._by_terms(factors, X.dtype)
        else:
            fill = partial(self._by_transforms, factors)

        def share(low: int, high: int) -> None:
            points = X.row_block(low, high) if isinstance(X, Sparse) else X[low:high]
            for block, part in blocks(points, out[low:high], max(_BLOCK_ENTRIES() // self.m, 1)):
                fill(block, part)

        split(share, len(out), 8 * out.size)

    def _by_transforms(self, factors: list[CountSketch], X: Operand, out: Array) -> None:
        if self.degree == 1:
            out[...] = self._counts(factors[0], X)
            return
        spectrum = scipy.fft.rfft(self._counts(factors[0], X))
        for S in factors[1:]:
            spectrum *= scipy.fft.rfft(self._counts(S, X))
        out[...] = scipy.fft.irfft(spectrum, self.m, overwrite_x=True)

    def _by_terms(
        self, factors: list[CountSketch], dtype: np.dtype[Any]
    ) -> Callable[[Operand, Array], None]:
        """Sort the pairs of coordinates by their bucket, once for all the points."""
        size = self.d + 1
        buckets, weights = np.tile(np.arange(size, dtype=np.uint64), (2, 1)), np.empty((2, size))
        for S, places, signs in zip(factors, buckets, weights, strict=True):
            hash_columns(S._law(), 0, size, places, signs)
        weights *= np.sqrt(np.append(np.full(self.d, self.gamma), self.coef0))
        of_pairs = np.add.outer(*buckets.astype(np.int64)).ravel() % self.m
        starts = np.append(0, np.cumsum(np.bincount(of_pairs, minlength=self.m)))
        left, right = np.divmod(np.argsort(of_pairs, kind="stable"), size)
        terms = weights.astype(dtype), starts, left.astype(np.int32), right.astype(np.int32)
        return lambda X, out: sketch_squares(
            X.toarray() if isinstance(X, Sparse) else X, *terms, out
        )

    def _counts(self, S: CountSketch, X: Operand) -> Array:
        """The CountSketch of each (√gamma·x, √coef0), as rows."""
        counts = S._times(X.T).T
        if self.gamma != 1:
            counts *= math.sqrt(self.gamma)
        if self.coef0:
            counts += S._apply(np.full((1, 1), math.sqrt(self.coef0), X.dtype), self.d).T
        return counts
