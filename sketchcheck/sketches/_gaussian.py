"""The Gaussian sketch."""

import operator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from sketchcheck._types import Array, Rng
from sketchcheck.kernels._blas import blas_is_serial, own_threads
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._random import gaussian_columns, seed_from
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split, thread_count
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._generated import GeneratedSketch
from sketchcheck.sketches._operator import checked_shape

# With fewer blocks than this, a thread's own m × d output is not worth having.
_BLOCKS_PER_THREAD = Threshold(4, miniature=1)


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

    Examples
    --------
    >>> import numpy as np
    >>> (Gaussian(20, 1000, rng=0) @ np.ones((1000, 3))).shape
    (20, 3)
    """

    shape: tuple[int, int]
    seed: int

    def __init__(self, m: int, n: int, *, rng: Rng = None) -> None:
        vars(self).update(shape=checked_shape(m, n), seed=seed_from(rng))

    def _generate(self, columns: Array) -> Array:
        out = np.empty(len(columns) * self.shape[0])
        self._fill(columns, out, threaded=True)
        return out.reshape(-1, self.shape[0])

    def _fill(self, columns: Array, out: Array, *, threaded: bool) -> None:
        m = self.shape[0]

        def fill(low: int, high: int) -> None:
            gaussian_columns(self.seed, m, columns[low:high], out[low * m : high * m])

        split(fill, len(columns), 4 * out.size if threaded else 0)

    def _apply(self, A: Operand, start: int) -> Array:
        if isinstance(A, Sparse):
            return self._apply_to_sparse(A, start)
        n, step = len(A), self._block_length(A.shape[1])

        def share(low: int, high: int) -> Array:
            return self._apply_to_rows(A[low:high], start + low, step)

        if n < _BLOCKS_PER_THREAD() * step * thread_count():
            return share(0, n)
        # Each thread multiplies the blocks that it generates, while they are in its cache.
        with own_threads(A), np.errstate(over="ignore", invalid="ignore"):
            work = A.size * self.shape[0] if blas_is_serial() else 0
            total: Array = reduce(operator.iadd, split(share, n, work))
        return total

    def _apply_to_rows(self, A: Array, start: int, step: int) -> Array:
        (n, d), m = A.shape, self.shape[0]
        out, buffer = np.zeros((m, d), A.dtype), np.empty(min(step, n) * m)
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, n, step):
                columns = np.arange(start + first, start + min(first + step, n))
                block = buffer[: len(columns) * m]
                self._fill(columns, block, threaded=not blas_is_serial())
                out += block.reshape(-1, m).T.astype(A.dtype, copy=False) @ A[first : first + step]
        return out
