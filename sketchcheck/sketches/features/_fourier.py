"""Random Fourier features."""

import math
from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array, Rng
from sketchcheck.kernels._fourier import cosines_and_sines
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._random import seed_from
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches.features._map import FeatureMap, blocks, checked_sizes, coefficient

_BLOCK_ENTRIES = Threshold(1 << 20, miniature=64)
_LEAST_ROWS = Threshold(1024, miniature=3)  # to repay a pass over the frequencies
_MOST_STORED = Threshold(1 << 24, miniature=256)


@dataclass(frozen=True, init=False)
class FourierFeatures(FeatureMap):
    """Random features Z of points X, for which ZZᵀ estimates exp(−gamma‖x − y‖²).

    ``F(X)``, or ``F.transform(X)``, takes O(m(n + nnz(X))) time.

    Parameters
    ----------
    m, d : int
        The number of features, and the dimension of the points.
    gamma : float
        As in scikit-learn's ``rbf_kernel``.
    rng : int, Generator or None
        As in SciPy. An integer names the same frequencies in every release.

    Notes
    -----
    The features are √(2/m)·cos(wᵀx) and √(2/m)·sin(wᵀx) for m/2 frequencies w ~ N(0, 2·gamma·I)
    (Rahimi and Recht). ⟨z(x), z(y)⟩ has the kernel's value K as its mean. Its variance is
    (1 − K²)²/m for even m, and for any m at most the (1 − K² + K⁴/2)/m of cosines with random
    phases. An odd m ends the cosines with one (cos + sin)/√m.

    Examples
    --------
    >>> import numpy as np
    >>> FourierFeatures(64, 3, gamma=0.5, rng=0)(np.ones((10, 3))).shape
    (10, 64)
    """

    m: int
    d: int
    gamma: float
    seed: int

    def __init__(self, m: int, d: int, *, gamma: float = 1.0, rng: Rng = None) -> None:
        vars(self).update(
            checked_sizes(m, d), gamma=coefficient("gamma", gamma), seed=seed_from(rng)
        )

    def _frequencies_and_phases(self) -> tuple[Array, Array]:
        """W and b, for which the features are √(2/m)·cos(XW + b)."""
        pairs, odd = divmod(self.m, 2)
        W = Gaussian(pairs + odd, self.d, rng=self.seed).toarray().T
        W *= math.sqrt(self.gamma) * math.sqrt(2 * (pairs + odd))
        phases = np.repeat([0, -math.pi / 4, -math.pi / 2], [pairs, odd, pairs])
        return np.hstack([W, W[:, :pairs]]), phases

    def _fill(self, X: Operand, out: Array) -> None:
        count = -(-self.m // 2)
        S = Gaussian(count, self.d, rng=self.seed)
        to_turns = math.sqrt(self.gamma) * math.sqrt(2 * count) / (2 * math.pi)
        # Frequencies that are too many to store, or mostly unused, are drawn as they are needed.
        stored = self.d <= X.size and self.d * count <= _MOST_STORED()
        if stored:
            W = (S._generate(np.arange(self.d)) * to_turns).astype(X.dtype, copy=False)
        for block, part in blocks(X, out, max(_BLOCK_ENTRIES() // count, _LEAST_ROWS())):
            turns = block @ W if stored else S._times(block.T).T * to_turns
            cosines_and_sines(np.ascontiguousarray(turns), math.sqrt(2 / self.m), part)
