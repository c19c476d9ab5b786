"""The subsampled randomized Hadamard transform."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sketchcheck._types import Array, Rng
from sketchcheck.kernels._hadamard import hadamard_columns, hadamard_transform
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._products import flat
from sketchcheck.kernels._random import seed_from
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.sketches._generated import GeneratedSketch
from sketchcheck.sketches._operator import checked_shape


@dataclass(frozen=True, init=False)
class SRHT(GeneratedSketch):
    """The m × n sketch √(N/m)·P H D, on input padded with zeros to N rows, a power of two.

    D holds random signs, H is the orthonormal Walsh–Hadamard transform, and P picks m of all N
    rows with replacement. ``S @ A`` takes O((n + m) d log m) time, or O(m nnz(A)) if that is less.

    Parameters
    ----------
    m, n : int
        The shape.
    rng : int, Generator or None
        As in SciPy. An integer names the same matrix in every release.

    Notes
    -----
    Each row of √m·S is a vector of independent signs, and given D the rows are independent with
    E SᵀS = I. So E(‖Sx‖² − 1)² = (2/m)(1 − Σxᵢ⁴) for a real unit vector x, as for CountSketch.

    Examples
    --------
    >>> import numpy as np
    >>> np.unique(SRHT(4, 100, rng=0).toarray())
    array([-0.5,  0.5])
    """

    shape: tuple[int, int]
    seed: int

    def __init__(self, m: int, n: int, *, rng: Rng = None) -> None:
        vars(self).update(shape=checked_shape(m, n), seed=seed_from(rng))

    def _law(self) -> tuple[int, int, int]:
        """The seed, m and N."""
        return self.seed, self.shape[0], 1 << (self.shape[1] - 1).bit_length()

    def _generate(self, columns: Array) -> Array:
        out = np.empty((len(columns), self.shape[0]))
        hadamard_columns(self._law(), columns, out)
        return out

    def _apply(self, A: Operand, start: int) -> Array:
        m, (n, d) = self.shape[0], A.shape
        work = (n + m) * d * m.bit_length()
        if isinstance(A, Sparse) and A.size * m <= 4 * work:
            return self._apply_to_sparse(A, start)
        out = np.zeros((m, d), A.dtype)
        if isinstance(A, Sparse):
            A, step = A.tocsr(), 4 * m
            for first in range(0, n, step):
                self._add(A.row_block(first, first + step).toarray(), start + first, out)
        else:
            self._add(A, start, out)
        return out

    def _add(self, A: Array, start: int, out: Array) -> None:
        (n, d), law = A.shape, self._law()
        strides = (d, 1) if A.flags.c_contiguous else (1, n)
        length = 1 << (min(law[1], max(n, 1)) - 1).bit_length()
        task = partial(hadamard_transform, law, start, flat(A), n, strides, length, out)
        split(task, d, A.size * length.bit_length())
