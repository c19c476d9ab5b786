"""TensorSketch."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from sketchcheck._checks import integer
from sketchcheck._types import Array, Rng
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._random import seed_from, spawn
from sketchcheck.kernels._threads import thread_count
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._countsketch import CountSketch
from sketchcheck.sketches.features._map import FeatureMap, blocks, checked_sizes, coefficient

# A block's transforms stay in cache.
_BLOCK_ENTRIES = Threshold(1 << 17, miniature=64)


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
        workers = thread_count() if out.size >= _BLOCK_ENTRIES() else 1
        for block, part in blocks(X, out, max(_BLOCK_ENTRIES() // self.m, 1) * workers):
            if self.degree == 1:
                part[...] = self._counts(factors[0], block)
                continue
            spectrum = scipy.fft.rfft(self._counts(factors[0], block), workers=workers)
            for S in factors[1:]:
                spectrum *= scipy.fft.rfft(self._counts(S, block), workers=workers)
            part[...] = scipy.fft.irfft(spectrum, self.m, overwrite_x=True, workers=workers)

    def _counts(self, S: CountSketch, X: Operand) -> Array:
        """The CountSketch of each (√gamma·x, √coef0), as rows."""
        counts = S._times(X.T).T
        if self.gamma != 1:
            counts *= math.sqrt(self.gamma)
        if self.coef0:
            counts += S._apply(np.full((1, 1), math.sqrt(self.coef0), X.dtype), self.d).T
        return counts
