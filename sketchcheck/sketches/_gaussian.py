"""The Gaussian sketch."""

from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array, Rng
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._random import gaussian_columns, seed_from
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.sketches._generated import GeneratedSketch
from sketchcheck.sketches._operator import checked_shape


@dataclass(frozen=True, init=False)
class Gaussian(GeneratedSketch):
    """The m × n sketch with independent N(0, 1/m) entries.

    ``S @ A`` takes O(m nnz(A)) time. S is generated in blocks, as it is needed.

    Parameters
    ----------
    m, n : int
        The shape.
    rng : int, Generator or None
        As in SciPy. An integer names the same matrix in every release.

    Notes
    -----
    For a real unit vector x, m‖Sx‖² is χ² with m degrees of freedom, so E(‖Sx‖² − 1)² = 2/m.
    For U with d orthonormal columns, the singular values of SU lie within 1 ± (√d + t)/√m with
    probability at least 1 − 2 exp(−t²/2).
    """

    shape: tuple[int, int]
    seed: int

    def __init__(self, m: int, n: int, *, rng: Rng = None) -> None:
        vars(self).update(shape=checked_shape(m, n), seed=seed_from(rng))

    def _generate(self, columns: Array) -> Array:
        m = self.shape[0]
        out = np.empty(len(columns) * m)

        def fill(low: int, high: int) -> None:
            gaussian_columns(self.seed, m, columns[low:high], out[low * m : high * m])

        split(fill, len(columns), 4 * out.size)
        return out.reshape(-1, m)

    def _apply(self, A: Operand, start: int) -> Array:
        if isinstance(A, Sparse):
            return self._apply_to_sparse(A, start)
        n, d = A.shape
        out = np.zeros((self.shape[0], d), A.dtype)
        step = self._block_length(d)
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, n, step):
                block = self._generate(np.arange(start + first, start + min(first + step, n)))
                out += block.T.astype(A.dtype, copy=False) @ A[first : first + step]
        return out
